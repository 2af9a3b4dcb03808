import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { Answer } from '../http/answer.js';

export const SWAGGER_ASSETS = ['swagger-ui.css', 'swagger-ui-bundle.js', 'favicon-32x32.png'] as const;

const TYPES = ['text/css', 'text/javascript', 'image/png'];

export async function swaggerAsset(name: (typeof SWAGGER_ASSETS)[number]): Promise<Answer> {
  const bytes = await readFile(createRequire(import.meta.url).resolve(`swagger-ui-dist/${name}`));
  return new Answer(TYPES[SWAGGER_ASSETS.indexOf(name)], bytes, { headers: { 'cache-control': 'max-age=3600' } });
}

/**
 * Swagger UI, as the answer to `requestUrl`, for the document at `documentPath`. Its links are relative, so that it
 * works under a proxy's prefix, and it loads nothing from elsewhere.
 */
export function swaggerPage(requestUrl: string, documentPath: string): Answer {
  const depth = requestUrl.split('?', 1)[0].split('/').length - 2;
  const root = depth > 0 ? Array(depth).fill('..').join('/') : '.';
  const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Tidemark API</title>
<link rel="icon" href="${root}/docs/favicon-32x32.png">
<link rel="stylesheet" href="${root}/docs/swagger-ui.css">
<div id="swagger-ui"></div>
<script src="${root}/docs/swagger-ui-bundle.js"></script>
<script>SwaggerUIBundle({ url: "${root}${encodeURI(documentPath)}", dom_id: "#swagger-ui", validatorUrl: null })</script>
</html>
`;
  return new Answer('text/html; charset=utf-8', page, { headers: { 'x-frame-options': 'DENY' } });
}
