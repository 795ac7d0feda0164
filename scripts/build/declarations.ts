import fs from 'node:fs';
import ts from 'typescript';

/** The library's public surface, as one file: its types, then its functions. */
export function libraryDeclarations(): string {
  const declare = (name: string): string =>
    ts.transpileDeclaration(fs.readFileSync(`packages/pack/src/${name}.ts`, 'utf8'), {}).outputText;
  return ['types', 'pack', 'signers']
    .map(declare)
    .join('')
    .replace(/^import .*\n/gm, '');
}
