import type { Command } from 'commander';
import { addAdviseCommand } from './advise.js';
import { addCdmsCommand } from './cdms/command.js';
import { addCreateCommand } from './create.js';
import { addDatasetsCommand } from './datasets.js';
import { addDescribeCommand } from './describe.js';
import { addDropCommand } from './drop.js';
import { addImportCommand } from './import/command.js';
import { addExportCommand } from './export.js';
import { addCompactCommand, addVacuumCommand } from './maintenance.js';
import { addQueryCommand } from './query.js';
import { addResumeCommand } from './resume.js';
import { addSqlCommand } from './sql.js';

/** In the order of the help. */
export function addClientCommands(program: Command): void {
  addImportCommand(program);
  addQueryCommand(program);
  addSqlCommand(program);
  addExportCommand(program);
  addDatasetsCommand(program);
  addDescribeCommand(program);
  addAdviseCommand(program);
  addCreateCommand(program);
  addDropCommand(program);
  addCompactCommand(program);
  addVacuumCommand(program);
  addResumeCommand(program);
  addCdmsCommand(program);
}
