import { ChartcheckError } from '../support/errors.js';
import { enforceLimit } from '../support/limits.js';
import { decodeText } from '../support/text.js';
import { newNode, type Node, numbersIn } from './node.js';

/** ICU's names for encodings, where they differ from the web's. */
const ENCODING_ALIASES: [RegExp, string][] = [
  [/^ibm-5346/i, 'windows-1250'],
  [/^ibm-5347/i, 'windows-1251'],
  [/^(ibm-943|windows-932)/i, 'shift_jis'],
  [/^(ibm-1386|windows-936)/i, 'gbk'],
  [/^(ibm-1363|windows-949)/i, 'euc-kr'],
  [/^windows-950/i, 'big5'],
];

export function decodeMdl(bytes: Uint8Array): string {
  const head = Buffer.from(bytes.subarray(0, 4096)).toString('latin1');
  const declared = /SavedCharacterEncoding\s+"([^"]+)"/.exec(head)?.[1] ?? 'windows-1252';
  try {
    return decodeText(bytes, ENCODING_ALIASES.find(([pattern]) => pattern.test(declared))?.[1] ?? declared);
  } catch {
    return decodeText(bytes);
  }
}

const ESCAPES: Record<string, string> = { n: '\n', t: '\t', r: '' };

function unquote(quoted: string, line: number): string {
  if (quoted.length < 2 || !quoted.endsWith('"')) {
    throw new ChartcheckError('damaged-file', `the file is truncated or damaged: a string in line ${line} never ends`);
  }
  return quoted.slice(1, -1);
}

/** Parses the classic text format. The result's children are the top-level sections. */
export function parseMdl(text: string): Node {
  const open = [newNode('')];
  let sections = 0;
  let pending: { node: Node; key: string; raw: string } | undefined;
  const finishString = (): void => {
    pending?.node.properties.set(
      pending.key,
      pending.raw.replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter),
    );
    pending = undefined;
  };
  let lineNumber = 0;
  for (const [raw] of text.matchAll(/[^\n]*\n?/g)) {
    const line = raw.trim();
    lineNumber++;
    if (line === '' || line.startsWith('#')) continue;
    if (line.startsWith('"') && pending) {
      pending.raw += unquote(line, lineNumber);
      continue;
    }
    finishString();
    const node = open[open.length - 1];
    const [key] = line.split(/[\s{]/, 1);
    const value = line.slice(key.length).trim();
    if (line === '}') {
      if (open.length === 1) throw new ChartcheckError('damaged-file', `the file has a stray } in line ${lineNumber}`);
      open.pop();
    } else if (value === '{') {
      open.push(newNode(key));
      node.children.push(open[open.length - 1]);
      enforceLimit('xmlDepth', open.length, 'the nesting of sections');
      enforceLimit('xmlElements', ++sections, 'the number of sections');
    } else if (key === 'Cell') {
      const cell = newNode(key);
      node.children.push(cell);
      if (value.startsWith('"')) pending = { node: cell, key: 'value', raw: unquote(value, lineNumber) };
    } else if (value.startsWith('"')) pending = { node, key, raw: unquote(value, lineNumber) };
    else node.properties.set(key, value);
  }
  if (open.length > 1) {
    throw new ChartcheckError('damaged-file', `the file is truncated: its section ${open[1].tag} never ends`);
  }
  return open[0];
}

/** Turns the flat, linked list of Stateflow objects into the nesting that `.slx` files have. */
export function nestStateflow(flat: Node): Node {
  const objects = flat.children;
  const byId = new Map(objects.map((node) => [node.properties.get('id'), node]));
  const ssidOf = (node: Node | undefined): string | undefined =>
    node?.properties.get('ssIdNumber') ?? node?.properties.get('id');
  const nested = newNode('Stateflow');
  const parents = new Map<Node, Node>();
  for (const node of objects) {
    const { tag, properties } = node;
    if (tag === 'machine' || tag === 'instance' || tag === 'chart') nested.children.push(node);
    if (!['state', 'junction', 'transition', 'data', 'event'].includes(tag)) continue;
    const [parentId] = numbersIn(properties.get(tag === 'state' ? 'treeNode' : 'linkNode'));
    const parent = byId.get(String(parentId));
    let ancestor = parent;
    for (let depth = 0; ancestor && ancestor !== node; ancestor = parents.get(ancestor)) {
      enforceLimit('stateDepth', depth++, 'the nesting of states');
    }
    if (!parent || ancestor) {
      throw new ChartcheckError('damaged-file', `the file is damaged: ${tag} ${properties.get('id')} has no parent`);
    }
    parents.set(node, parent);
    parent.children.push(node);
    properties.set('SSID', ssidOf(node) ?? '');
    if (!properties.has('ssIdNumber')) properties.set('withoutSsid', '1');
    for (const end of node.children.filter((part) => part.tag === 'src' || part.tag === 'dst')) {
      const id = end.properties.get('id');
      if (id !== undefined && id !== '0') end.properties.set('SSID', ssidOf(byId.get(id)) ?? '-1');
    }
  }
  return nested;
}
