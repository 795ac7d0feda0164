import { messageOf, Problem, quote } from '@evidence-ingest/evidence';
import type { XmlElement } from '@rgrove/parse-xml';
import { GIVE_AS_WRITTEN } from '../report.ts';
import { refuseReplaced, REPLACEMENT, type ReportText } from '../text.ts';

/** What looks like a character reference inside CDATA is none. */
const CDATA_OR_REFERENCE = /<!\[CDATA\[[^]*?(?:\]\]>|$)|&#(x[\da-f]+|\d+);/gi;
const CDATA_COMMENT_OR_TESTCASE =
  /<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)|(<(?:[\w.-]+:)?test[-_]?case[\s/>])/gi;
/** The attributes that say which test it is, or how it ended. */
const TELLING = ['name', 'classname', 'status', 'result', 'tests', 'failures', 'errors'];

export const elementsIn = (parent: XmlElement): XmlElement[] =>
  parent.children.filter((child) => 'attributes' in child);

/** An element's name in lower case, without a namespace prefix, hyphens or underscores. */
export const kindOf = ({ name }: XmlElement): string => name.replace(/^.*:|[-_]/g, '').toLowerCase();

export const childrenOf = (parent: XmlElement, ...names: readonly string[]): XmlElement[] =>
  elementsIn(parent).filter(({ name }) => names.includes(name));

export const commentsIn = (parent: XmlElement): string[] =>
  parent.children.flatMap((child) => (child.type === 'comment' && 'content' in child ? child.content.trim() : []));

/** `NaN` if it is not given, so that no comparison holds. */
export const numberAt = ({ attributes }: XmlElement, name: string): number => Number(attributes[name] || NaN);

function isXmlCharacter(point: number): boolean {
  if (point < 0x20) return [0x9, 0xa, 0xd].includes(point);
  return point <= 0xd7ff || (point >= 0xe000 && point <= 0xfffd) || (point >= 0x10000 && point <= 0x10ffff);
}

/** Some tools write a terminal code as `&#27;`, which XML does not allow either. */
function withOnlyXmlCharacters(text: string): string {
  const replaced = (whole: string, digits?: string): string =>
    digits === undefined || isXmlCharacter(Number(`0${digits}`)) ? whole : REPLACEMENT;
  return text.replace(CDATA_OR_REFERENCE, replaced).replace(/[\ufffe\uffff]/g, REPLACEMENT);
}

/** The replacement is a letter to XML, so a damaged `failure` would parse as an element that means nothing. */
function refuseReplacedOutsideOutput(element: XmlElement, file: string): void {
  const { name, attributes } = element;
  for (const text of [name, ...Object.keys(attributes), ...TELLING.map((key) => attributes[key] ?? '')])
    refuseReplaced(text, file);
  for (const child of elementsIn(element)) refuseReplacedOutsideOutput(child, file);
}

/** Counts without parsing, because the parsed document takes many times the memory of its text. */
export function countTestcases(text: string): number {
  let count = 0;
  for (const [, startTag] of text.matchAll(CDATA_COMMENT_OR_TESTCASE)) if (startTag) count++;
  return count;
}

export async function readXml({ text, repaired }: ReportText, file: string): Promise<XmlElement> {
  const { parseXml } = await import('../../lazy/xml.ts');
  const allowed = withOnlyXmlCharacters(text);
  let root: XmlElement | null;
  try {
    root = parseXml(allowed.trimStart(), { preserveComments: true }).root;
    if (!root) throw new Error('no element');
  } catch (error) {
    // The parser's further lines quote the file.
    const reason = messageOf(error).replace(/\n.*/s, '');
    throw new Problem('ctrf_invalid', `expected XML in ${quote(file)}: ${quote(reason)}`, {
      ...GIVE_AS_WRITTEN,
      cause: error,
    });
  }
  if (repaired || allowed !== text) refuseReplacedOutsideOutput(root, file);
  return root;
}
