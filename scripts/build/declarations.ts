import fs from 'node:fs';
import { CODES } from '@evidence-ingest/evidence';
import ts from 'typescript';

const PUBLIC_FILES = [
  'pack/src/types',
  'library/src/pack',
  'pack/src/signers',
  'evidence/src/report/types',
  'library/src/types',
  'library/src/verify',
];

/** The library's public surface, as one file that imports nothing. */
export function libraryDeclarations(): string {
  const declare = (name: string): string =>
    ts.transpileDeclaration(fs.readFileSync(`packages/${name}.ts`, 'utf8'), {}).outputText;
  const codes = Object.keys(CODES).map((code) => `\n  | '${code}'`);
  return `export type IssueCode =${codes.join('')};\n${PUBLIC_FILES.map(declare)
    .join('')
    .replace(/^import .*\n/gm, '')}`;
}
