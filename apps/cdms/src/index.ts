export * from './cdms.module.js';
