// The original verifier hashes a recipe after Go's yaml.v3 has sorted and re-serialized it. js-yaml has no setting for
// that library's indentation, so the tree that js-yaml parsed is laid out here.
import { isDeepStrictEqual } from 'node:util';
import { byteOrder, FILES, parseYaml, Problem, quote, readYaml } from '@evidence-ingest/evidence';
import { CORE_SCHEMA, eventsToAst, SCALAR_STYLE, visit, type AliasNode, type Node, type ScalarNode } from 'js-yaml';
import { inlineScalar, literalBlock } from './canonical-scalar.ts';

const INDENT = 4;
/** yaml.v3 writes a longer key on a line of its own. */
const MAX_KEY_BYTES = 128;

type Value = Exclude<Node, AliasNode>;
type Resolve = (node: Node) => Value;

function unsupported(what: string): Problem {
  return new Problem('input_invalid', `${FILES.recipe}: expected plain YAML, got ${what}`, {
    remedy: 'Write the recipe out in full, as aicr does.',
  });
}

function keyOf(node: Value): ScalarNode {
  if (
    node.kind !== 'scalar' ||
    node.value === '' ||
    /[\n\r\x85\u2028\u2029]/.test(node.value) ||
    Buffer.byteLength(node.value) > MAX_KEY_BYTES
  ) {
    throw unsupported('a key that is not one short line');
  }
  if (node.value === '<<' && node.style === SCALAR_STYLE.PLAIN) throw unsupported('a merge key');
  return node;
}

/** `lead` is the `key:` or `-` that the value follows, and `indent` is where the value's own lines start. */
function layOut(lead: string, given: Node, indent: number, resolve: Resolve): string[] {
  const node = resolve(given);
  const margin = ' '.repeat(indent);
  if (node.kind === 'scalar') {
    const block = literalBlock(node);
    return block
      ? [`${lead} ${block.header}`, ...block.lines.map((line) => line && margin + line)]
      : [`${lead} ${inlineScalar(node)}`];
  }
  const [first, ...rest] = collectionLines(node, indent, resolve);
  if (first === undefined) return [`${lead} ${node.kind === 'mapping' ? '{}' : '[]'}`];
  return lead.endsWith('-') ? [`${lead} ${first.slice(indent)}`, ...rest] : [lead, first, ...rest];
}

function collectionLines(node: Exclude<Value, ScalarNode>, indent: number, resolve: Resolve): string[] {
  const margin = ' '.repeat(indent);
  if (node.kind === 'sequence') return node.items.flatMap((item) => layOut(`${margin}-`, item, indent + 2, resolve));
  const nextStop = INDENT * (Math.floor(indent / INDENT) + 1);
  const pairs = node.items
    .map(({ key, value }) => ({ key: keyOf(resolve(key)), value }))
    .sort((a, b) => byteOrder(a.key.value, b.key.value));
  return pairs.flatMap(({ key, value }) => layOut(`${margin}${inlineScalar(key)}:`, value, nextStop, resolve));
}

/** The same data, with sorted keys and no comments or aliases, in a form that yaml.v3 leaves unchanged. */
export function canonicalRecipe(bytes: Buffer): Buffer {
  const { text, events, document } = readYaml(bytes, FILES.recipe, 'recipe_mismatch');
  const documents = eventsToAst(events, { source: text, schema: CORE_SCHEMA });
  const anchors = new Map<string, Value>();
  const targets = new Map<Node, Value | undefined>();
  visit(documents, (node) => {
    if (node.kind === 'alias') targets.set(node, anchors.get(node.anchor));
    else if (node.tagged) throw unsupported(`the tag ${quote(node.tag)}`);
    else if (node.anchor) anchors.set(node.anchor, node);
  });
  const resolve: Resolve = (node) => {
    const value = node.kind === 'alias' ? targets.get(node) : node;
    if (!value) throw unsupported('an alias without its anchor');
    return value;
  };

  const root = documents[0]?.contents;
  if (root?.kind !== 'mapping') throw document.problem([], 'expected a mapping');
  const canonical = Buffer.from(`${collectionLines(root, 0, resolve).join('\n')}\n`);
  if (!isDeepStrictEqual(parseYaml(canonical, FILES.recipe, 'recipe_mismatch').value, document.value))
    throw unsupported('something that its canonical form would change');
  return canonical;
}
