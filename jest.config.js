// No test, nor a process that it starts, may ask a cloud's metadata service for credentials.
process.env.AWS_EC2_METADATA_DISABLED = 'true';

// Tests import the built libs (`#table`), because worker threads and child processes need the build anyway.
export default {
  testEnvironment: 'node',
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': '@swc/jest' },
  modulePathIgnorePatterns: ['<rootDir>/.cache'],
  testMatch: ['<rootDir>/{apps,libs,test}/**/*.test.ts'],
  testTimeout: 60_000,
  maxWorkers: 2,
  globalSetup: '<rootDir>/test/support/global-setup.js',
  globalTeardown: '<rootDir>/test/support/global-teardown.js',
  reporters: ['default', '<rootDir>/test/support/reporter.js'],
};
