// Tests import the built libs (`#table`), because worker threads and child processes need the build anyway.
const shared = {
  testEnvironment: 'node',
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': '@swc/jest' },
  modulePathIgnorePatterns: ['<rootDir>/.cache'],
};

export default {
  ...shared,
  testMatch: ['<rootDir>/{apps,libs,test}/**/*.test.{ts,js}'],
  testTimeout: 60_000,
  maxWorkers: 2,
};
