import { Controller, Inject } from '@nestjs/common';
import { Intake, type WriteRequest } from '#intake';
import { Answer, JSON_TYPE, Route, SETTINGS, type Input, type Settings } from '#service';
import { requestOf } from './request-body.js';
import { APPEND, DELETE_JOB, REPLACE_JOB } from './rows.routes.js';

@Controller()
export class RowsController {
  constructor(
    private readonly intake: Intake,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Route(APPEND)
  append(input: Input<typeof APPEND>): Promise<Answer> {
    return this.write(input.params.name, { ...requestOf(input, this.settings), job: input.query.job });
  }

  @Route(REPLACE_JOB)
  replaceJob(input: Input<typeof REPLACE_JOB>): Promise<Answer> {
    return this.write(input.params.name, {
      ...requestOf(input, this.settings),
      operation: 'replace',
      job: input.params.job,
    });
  }

  @Route(DELETE_JOB)
  deleteJob({ params, query, headers }: Input<typeof DELETE_JOB>): Promise<Answer> {
    const text = headers['idempotency-key'];
    const key = text === undefined ? undefined : { text, digest: () => '' };
    return this.write(params.name, { operation: 'delete', job: params.job, wait: query.wait, key });
  }

  private async write(name: string, request: WriteRequest): Promise<Answer> {
    const written = await this.intake.write(name, request);
    return new Answer(JSON_TYPE, JSON.stringify(written), {
      status: request.wait && written.version === undefined ? 202 : 200,
    });
  }
}
