export * from './cdms.module.js';
export * from './load/archive-file.js';
export { DATASET, DEFINITION as INSITU_DEFINITION, STORED_FIELDS } from './model/dataset.js';
