// Compiles assembly/ to build/kernels.wasm. That takes seconds, so it is skipped while the sources are the same.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const [SOURCES, BINARY, STAMP] = ['libs/kernels/assembly', 'build/kernels.wasm', 'build/kernels.sha256'];
const OPTIONS =
  '--enable simd --runtime stub --use abort= --optimizeLevel 3 --shrinkLevel 0 --noAssert --disableWarning 112'.split(
    ' ',
  );

const sources = readdirSync(SOURCES, { recursive: true }).filter((name) => name.endsWith('.ts'));
const inputs = ['package-lock.json', 'libs/kernels/build.js', ...sources.sort().map((name) => `${SOURCES}/${name}`)];
const digest = inputs.reduce((hash, path) => hash.update(readFileSync(path)), createHash('sha256')).digest('hex');

/** Node 20 inlines no WebAssembly, and the compiler by itself only the smallest functions. */
class Inlining {
  afterCompile(module) {
    this.binaryen.setAlwaysInlineMaxSize(200);
    this.binaryen.setOneCallerInlineMaxSize(5000);
    module.runPasses(['inlining-optimizing']);
  }
}

if (!existsSync(BINARY) || !existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== digest) {
  const { main } = await import('assemblyscript/asc');
  const { error } = await main([`${SOURCES}/index.ts`, '--outFile', BINARY, ...OPTIONS], {
    stderr: process.stderr,
    transforms: [Inlining],
  });
  if (error) throw error;
  writeFileSync(STAMP, digest);
}
