import type { Document } from '../parse/document.ts';
import { Problem, type FileWarning } from '../issues/problem.ts';
import { quote } from '../issues/quote.ts';
import { isSet, readCriteria, REQUIRED_CRITERIA, type Criteria } from './recipe.ts';
import { decodeText } from '../parse/text.ts';
import { isRecord, valueAt } from '../parse/values.ts';
import { parseYaml } from '../parse/yaml.ts';

/** The recipes that ship today. Each part is absent if it was not given. */
export interface Catalog {
  /** By name, which here has no profile. */
  readonly recipes?: ReadonlyMap<string, Criteria>;
  /** Today's v3 digests, by name with its profile. */
  readonly digests?: ReadonlyMap<string, string>;
  /** The same for the commit that a pull request is based on. */
  readonly baseDigests?: ReadonlyMap<string, string>;
}

/** The recipe that has this name or the start of it. The longest counts, or a catalog could refuse its own recipes. */
export function ownerOfName(name: string, recipes: ReadonlyMap<string, Criteria>): Criteria | undefined {
  for (let end = name.length; end > 0; end = name.lastIndexOf('-', end - 1)) {
    const owner = recipes.get(name.slice(0, end));
    if (owner) return owner;
  }
  return undefined;
}

/** Where an overlay has its criteria, and where a resolved recipe has them. */
const CRITERIA_PATHS = [['spec', 'criteria'], ['criteria']];
const KNOWN_CRITERIA: readonly string[] = [...REQUIRED_CRITERIA, 'os', 'platform', 'nodes'];

function criteriaAt(document: Document, path: readonly string[]): Criteria | undefined {
  const given = (name: string): unknown => valueAt(document.value, ...path, name);
  if (!REQUIRED_CRITERIA.every((name) => isSet(given(name)))) return undefined;
  return readCriteria(given, (name, fault) => document.problem([...path, name], fault));
}

/** A mistyped key would make the file pass for one that is no recipe, and leave the recipe's name free to take. */
function mistypedKeyWarning(document: Document, path: readonly string[], file: string): FileWarning | undefined {
  const given = valueAt(document.value, ...path);
  if (!isRecord(given)) return undefined;
  const missing = REQUIRED_CRITERIA.find((name) => !Object.hasOwn(given, name));
  const unknown = Object.keys(given).find((name) => !KNOWN_CRITERIA.includes(name));
  if (missing === undefined || unknown === undefined) return undefined;
  const message = `The catalog file ${quote(file)} is not used as a recipe, because its criteria have no key ${quote(missing)}. They have the unknown key ${quote(unknown)}, so check that key for a typing mistake.`;
  return { level: 'warning', message, ...document.place([...path, unknown]) };
}

/** Reads an overlay or a resolved recipe. A file that is no recipe has no `criteria`. */
export function parseCatalogFile(bytes: Buffer, file: string): { criteria?: Criteria; warning?: FileWarning } {
  // A glob may catch a Helm template, which is not YAML. Dropping the zeros finds the word in UTF-16 too.
  if (!bytes.toString('latin1').replaceAll('\0', '').includes('criteria')) return {};
  const document = parseYaml(bytes, file, 'input_invalid');
  for (const path of CRITERIA_PATHS) {
    const criteria = criteriaAt(document, path);
    if (criteria) return { criteria };
  }
  const [warning] = CRITERIA_PATHS.flatMap((path) => mistypedKeyWarning(document, path, file) ?? []);
  return { warning };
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
