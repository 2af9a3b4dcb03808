export { jsonDocument } from './document.js';
export { SqlRunner, type SqlOptions, type SqlQuery, type SqlResult } from './runner.js';
