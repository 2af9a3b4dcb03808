import { given, type Parameters } from './api.js';
import { heldToken } from './token.js';

const quoted = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

/** For a POSIX shell. It names a variable in place of the token, because commands get pasted into chats. */
function curl(flags: string, path: string, data: string[], access = 'READ'): string {
  const token = heldToken() ? [`-H "Authorization: Bearer $TIDEMARK_${access}_TOKEN"`] : [];
  return [`curl ${flags} ${quoted(new URL(path, location.href).href)}`, ...token, ...data].join(' \\\n  ');
}

export const curlGet = (path: string, parameters: Parameters): string =>
  curl(
    '-G',
    path,
    given(parameters).map(([name, value]) => `--data-urlencode ${quoted(`${name}=${value}`)}`),
  );

const asData = (body: object): string[] => [`--data-raw ${quoted(JSON.stringify(body))}`];

export const curlPost = (path: string, body: object): string => curl('-X POST', path, asData(body));

export const curlPut = (path: string, body: object): string => curl('-X PUT', path, asData(body), 'WRITE');
