import { readdir, readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { Problem, quote } from '#runtime';
import { Answer } from '#service';

/** Where apps/console/build.js puts the page, from this module's place in dist/. */
const FOLDER = new URL('../../../console/', import.meta.url);

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

const POLICY = [
  ...['default-src', 'base-uri', 'form-action', 'frame-ancestors'].map((directive) => `${directive} 'none'`),
  ...['script', 'style', 'img', 'font', 'connect'].map((kind) => `${kind}-src 'self'`),
].join('; ');

/** The build gives a file a hash in its name if the file can be kept for ever. */
const HASHED = /-[A-Z\d]{8}\.\w+$/;

export async function consoleFile(name: string): Promise<Answer> {
  if (!(await readdir(FOLDER)).includes(name)) {
    throw new Problem(404, 'not-found', `The console has no file ${quote(name)}`);
  }
  const headers = {
    'content-security-policy': POLICY,
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'same-origin',
    'cache-control': HASHED.test(name) ? 'max-age=31536000, immutable' : 'no-cache',
  };
  return new Answer(TYPES[extname(name)], await readFile(new URL(name, FOLDER)), { headers });
}
