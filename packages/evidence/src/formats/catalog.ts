import type { Document } from '../parse/document.ts';
import { Problem } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';
import { isSet, readCriteria, REQUIRED_CRITERIA, type Criteria } from './recipe.ts';
import { decodeText } from '../parse/text.ts';
import { valueAt } from '../parse/values.ts';
import { parseYaml } from '../parse/yaml.ts';

/** The recipes that ship today. Either part is absent if it was not given. */
export interface Catalog {
  /** By name, which here has no profile. */
  readonly recipes?: ReadonlyMap<string, Criteria>;
  /** Today's v3 digests, by name with its profile. */
  readonly digests?: ReadonlyMap<string, string>;
}

function criteriaAt(document: Document, path: readonly string[]): Criteria | undefined {
  const given = (name: string): unknown => valueAt(document.value, ...path, name);
  if (!REQUIRED_CRITERIA.every((name) => isSet(given(name)))) return undefined;
  return readCriteria(given, (name, fault) => document.problem([...path, name], fault));
}

/** The criteria of an overlay or a resolved recipe. Nothing for a file that is no recipe. */
export function parseCatalogFile(bytes: Buffer, file: string): Criteria | undefined {
  // A glob may catch a Helm template, which is not YAML. Dropping the zeros finds the word in UTF-16 too.
  if (!bytes.toString('latin1').replaceAll('\0', '').includes('criteria')) return undefined;
  const document = parseYaml(bytes, file, 'input_invalid');
  return criteriaAt(document, ['spec', 'criteria']) ?? criteriaAt(document, ['criteria']);
}

const DIGEST_LINE = /^(?:sha256:)?([0-9a-f]{64})\s+\*?([a-z0-9][\w.-]*)$/i;

/** Recipe name to sha256 hex, from lines of `<hex>  <recipe name>`, as a person saved them. */
export function parseRecipeDigests(bytes: Buffer, file: string): Map<string, string> {
  const digests = new Map<string, string>();
  for (const [index, typed] of decodeText(bytes, file, 'input_invalid').split('\n').entries()) {
    const text = typed.replace(/(^|\s)#.*/, '').trim();
    if (text === '' || text === '---') continue;
    const line = index + 1;
    const refuse = (expected: string): Problem =>
      new Problem('input_invalid', `expected ${expected}, got ${quote(text)}, in ${quote(`${file}:${line}`)}`, {
        file,
        line,
        remedy: "Give each recipe one line: what aicr evidence digest prints, two spaces, and the recipe's name.",
      });
    const [, hex, name] = DIGEST_LINE.exec(text) ?? [];
    if (hex === undefined || name === undefined) throw refuse('64 hex digits and a recipe name');
    const digest = hex.toLowerCase();
    if ((digests.get(name) ?? digest) !== digest) throw refuse('no second digest for a recipe');
    digests.set(name, digest);
  }
  return digests;
}
