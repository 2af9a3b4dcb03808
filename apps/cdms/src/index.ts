export * from './cdms.module.js';
export { DEFINITION as INSITU_DEFINITION } from './model/dataset.js';
