import type { App } from '#service';
import { connectWriter, PartitionWriterModule } from './partition-writer.module.js';

export const partitionWriterApp: App = { module: PartitionWriterModule, connect: connectWriter };
