import { runApp } from '#service';
import { partitionWriterApp } from './index.js';

await runApp('partition-writer', partitionWriterApp);
