import fs from 'node:fs';
import path from 'node:path';
import { byteOrder, parseJsonLoosely, stringAt } from '../../packages/evidence/src/index.ts';

function noticeOf(directory: string): string {
  const manifest = parseJsonLoosely(fs.readFileSync(path.join(directory, 'package.json')));
  const [name = '', version = '', license = 'see below'] = ['name', 'version', 'license'].map((field) =>
    stringAt(manifest, field),
  );
  const files = fs
    .readdirSync(directory)
    .filter((file) => /^(licen[cs]e|notice|copying)/i.test(file))
    .sort();
  const texts = files.map((file) => fs.readFileSync(path.join(directory, file), 'utf8').replace(/\r\n/g, '\n').trim());
  return `${name} ${version} (${license})\n\n${texts.join('\n\n') || 'The package ships no licence text.'}\n`;
}

/** The licence of every package that has a module in the list. */
export function licenceNotices(modules: readonly string[]): string {
  const directories = new Set(modules.flatMap((module) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(module)?.[0] ?? []));
  const notices = [...new Set([...directories].map(noticeOf))].sort(byteOrder);
  return ['Third-party software bundled in this directory.\n', ...notices].join(`\n${'-'.repeat(80)}\n\n`);
}
