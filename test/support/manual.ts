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
