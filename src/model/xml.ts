import { createRequire } from 'node:module';
import { ChartcheckError, messageOf } from '../support/errors.js';
import { enforceLimit, LIMITS } from '../support/limits.js';
import { newNode, type Node } from './node.js';

// The package's CommonJS build is one file, and loads several times faster than its modules.
const { XMLParser, XMLValidator } = createRequire(import.meta.url)(
  'fast-xml-parser',
) as typeof import('fast-xml-parser');

type Parsed = Record<string, unknown>;

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseTagValue: false,
  trimValues: false,
  processEntities: false,
  cdataPropName: '#cdata',
  ignoreDeclaration: true,
  ignorePiTags: true,
  maxNestedTags: LIMITS.xmlDepth,
  jPath: false,
});

const STANDARD_ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

function decodeEntities(text: string): string {
  if (!text.includes('&')) return text;
  return text.replace(/&(?:(lt|gt|amp|quot|apos)|#(\d{1,7})|#x([\da-fA-F]{1,6}));/g, (whole, name, decimal, hex) => {
    if (name) return STANDARD_ENTITIES[name];
    const code = decimal ? Number(decimal) : parseInt(hex, 16);
    return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}

function fill(node: Node, items: Parsed[]): Node {
  for (const item of items) {
    const tag = Object.keys(item)[0];
    if (tag === '#text') node.text += decodeEntities(item[tag] as string);
    else if (tag === '#cdata') node.text += (item[tag] as Parsed[])[0]?.['#text'] ?? '';
    else {
      const inner = fill(newNode(tag), item[tag] as Parsed[]);
      for (const [name, value] of Object.entries(item[':@'] ?? {})) inner.properties.set(name, decodeEntities(value));
      const name = tag === 'P' ? inner.properties.get('Name') : undefined;
      if (name !== undefined) node.properties.set(name, inner.text);
      if (name === undefined || inner.children.length > 0 || inner.properties.size > 1) node.children.push(inner);
    }
  }
  return node;
}

export function countElements(text: string): number {
  let count = 0;
  for (let at = text.indexOf('<'); at >= 0; at = text.indexOf('<', at + 1)) if (text[at + 1] !== '/') count++;
  return count;
}

/** The parser takes hundreds of bytes for each of these, so they are counted before it starts. `Parts` counts the elements. */
function enforceSize(text: string): void {
  const detail = /=\s*["']|&/g;
  for (let count = 1; detail.test(text); count++)
    enforceLimit('xmlDetails', count, 'the number of XML attributes and entities');
  for (let at = 0, next; at < text.length; at = next + 1) {
    next = text.indexOf('<', at);
    if (next < 0) next = text.length;
    enforceLimit('xmlStretch', next - at, 'the length of one XML tag with its text');
  }
}

/** The root element of an XML document. Only the standard and numeric entities are expanded. */
export function parseXml(text: string): Node {
  enforceSize(text);
  if (/<!(DOCTYPE|ENTITY)/.test(text.replace(/<!\[CDATA\[.*?(\]\]>|$)/gs, ''))) {
    throw new ChartcheckError('bad-xml', 'it declares a DOCTYPE or entities, which Simulink never writes');
  }
  const verdict = XMLValidator.validate(text);
  if (verdict !== true) {
    throw new ChartcheckError('bad-xml', `broken XML at line ${verdict.err.line}: ${verdict.err.msg.slice(0, 200)}`);
  }
  let items: Parsed[];
  try {
    items = parser.parse(text) as Parsed[];
  } catch (error) {
    if (/nested/i.test(messageOf(error))) enforceLimit('xmlDepth', Infinity, 'XML nesting');
    throw new ChartcheckError('bad-xml', `broken XML: ${messageOf(error)}`);
  }
  return fill(newNode(''), items).children[0] ?? newNode('');
}
