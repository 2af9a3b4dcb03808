import { Controller } from '@nestjs/common';
import { Ctx, EventPattern, MessagePattern, Payload } from '@nestjs/microservices';
import type { BusRecord, Feed } from '#bus';
import { Writer, type Lane } from '#writer';
import { PATTERNS } from './bus-transport.js';

@Controller()
export class PartitionsController {
  constructor(private readonly writer: Writer) {}

  @MessagePattern(PATTERNS.assigned)
  assigned(@Payload() feed: Feed): Lane {
    return this.writer.open(feed);
  }

  @EventPattern(PATTERNS.records)
  records(@Payload() records: BusRecord[], @Ctx() lane: Lane): Promise<void> {
    return lane.accept(records);
  }

  @EventPattern(PATTERNS.revoked)
  revoked(@Payload() flush: boolean, @Ctx() lane: Lane): Promise<void> {
    return this.writer.close(lane, flush);
  }
}
