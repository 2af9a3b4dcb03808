import { runApp } from '#service';
import { queryApp } from './index.js';

await runApp('query', queryApp);
