import { runApp } from '#service';
import { ingestApp } from './index.js';

await runApp('ingest', ingestApp);
