import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from './run.ts';

export const readPage = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8');

export const sectionOf = (page, heading) =>
  readPage(page)
    .split(/^## /m)
    .find((section) => section.startsWith(heading));

export const codeBlocks = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map(([, code]) => code);

/** The maintainer's rehearsal as a script for `bash -e`. It starts in a clone, and needs `examples/run` there. */
export const rehearsalScript = () =>
  codeBlocks(sectionOf('docs/getting-started.md', 'Rehearse'), 'sh')
    .join('')
    .replaceAll(/# exits with (\d)/g, '&& exit 1 || [ $? = $1 ]');
