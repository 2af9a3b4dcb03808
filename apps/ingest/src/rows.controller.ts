import { Controller, Inject } from '@nestjs/common';
import { Intake, Uploads, type Written } from '#intake';
import { badRequest } from '#runtime';
import { Answer, JSON_TYPE, Route, SETTINGS, type Input, type Settings } from '#service';
import { uploadOf } from './request-body.js';
import { APPEND, DELETE_JOB, INFER, LEDGER, REPLACE_JOB } from './rows.routes.js';

@Controller()
export class RowsController {
  constructor(
    private readonly intake: Intake,
    private readonly uploads: Uploads,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Route(APPEND)
  async append(input: Input<typeof APPEND>): Promise<Answer> {
    const { job, wait, create, ledgerKey } = input.query;
    const request = { job, wait, create, key: keyOf(input.headers, ledgerKey) };
    return answer(await this.uploads.write(input.params.name, uploadOf(input, this.settings), request), wait);
  }

  @Route(REPLACE_JOB)
  async replaceJob(input: Input<typeof REPLACE_JOB>): Promise<Answer> {
    const { params, query, headers } = input;
    const request = { operation: 'replace', job: params.job, wait: query.wait, key: keyOf(headers) } as const;
    return answer(await this.uploads.write(params.name, uploadOf(input, this.settings), request), query.wait);
  }

  @Route(DELETE_JOB)
  async deleteJob({ params, query: { wait }, headers }: Input<typeof DELETE_JOB>): Promise<Answer> {
    const given = keyOf(headers);
    const key = given && { ...given, digest: () => '' };
    return answer(await this.intake.write(params.name, { operation: 'delete', job: params.job, wait, key }), wait);
  }

  @Route(INFER)
  infer(input: Input<typeof INFER>) {
    return this.uploads.infer(uploadOf(input, this.settings));
  }

  @Route(LEDGER)
  async ledger({ params, body }: Input<typeof LEDGER>) {
    return { stored: await this.uploads.ledger(params.name, body.keys) };
  }
}

function keyOf({ 'idempotency-key': text }: Input<typeof APPEND>['headers'], ledgerKey?: string) {
  if (ledgerKey === undefined) return text === undefined ? undefined : { text };
  if (text === undefined) return { text: ledgerKey, lasting: true };
  throw badRequest('bad-parameter', 'Give ledgerKey or Idempotency-Key, not both', { parameter: 'ledgerKey' });
}

const answer = (written: Written, waited: boolean): Answer =>
  new Answer(JSON_TYPE, JSON.stringify(written), { status: waited && written.version === undefined ? 202 : 200 });
