import { enforceLimit } from '../support/limits.js';
import type { ModelFile } from './container.js';
import { child, childrenOf, descendants, type Node, property } from './node.js';

/** A block of the Simulink diagram. A resolved library link stands for the block that it links to. */
export interface Block {
  type: string;
  name: string;
  /** Below the model, as Simulink writes it. */
  path: string;
  /** The part of a Simulink ID after the model's name. */
  sid: string | null;
  /** The nodes that hold its parameters, nearest first: a link's instance data, the link, the linked block. */
  nodes: Node[];
  parent: Block | undefined;
  children: Block[];
  /** The output that drives each input port: `in:1`, `trigger`, and so on. */
  sources: Map<string, Port>;
  /** What Stateflow stores for it, and the file that does. */
  chart?: { node: Node; file: ModelFile };
}

export interface Port {
  block: Block;
  /** Counted from 1. */
  index: number;
}

export function parameter(block: Block, name: string): string | undefined {
  return block.nodes.find((node) => node.properties.has(name))?.properties.get(name);
}

export const blocksUnder = (block: Block): Block[] => block.children.flatMap((inner) => [inner, ...blocksUnder(inner)]);
export const ancestorsOf = (block: Block): Block[] =>
  block.parent ? [block.parent, ...ancestorsOf(block.parent)] : [];

const extendPath = (path: string, name: string): string => `${path ? `${path}/` : ''}${name.replaceAll('/', '//')}`;

/** The library block that a link names, as `library/path`; `ReferencedSubsystem` names a whole file. */
export function linkTarget(node: Node): string | undefined {
  const isLink = property(node, 'BlockType') === 'Reference';
  return (isLink ? property(node, 'SourceBlock') : property(node, 'ReferencedSubsystem')) || undefined;
}

function findBlock(container: Node, path: string, wanted: string): Node | undefined {
  if (path === wanted) return container;
  if (path && !wanted.startsWith(`${path}/`)) return undefined;
  for (const node of childrenOf(child(container, 'System'), 'Block')) {
    const found = findBlock(node, extendPath(path, property(node, 'Name') ?? ''), wanted);
    if (found) return found;
  }
  return undefined;
}

function connect(system: Node, blocks: Map<string | undefined, Block>): void {
  const endOf = (node: Node, end: 'Src' | 'Dst'): [Block | undefined, string] => {
    const [sid, port] = property(node, end)?.split('#') ?? [];
    if (port) return [blocks.get(`#${sid}`), port];
    const number = property(node, `${end}Port`) ?? '';
    return [blocks.get(property(node, `${end}Block`)), /^\d+$/.test(number) ? `in:${number}` : number];
  };
  for (const line of childrenOf(system, 'Line')) {
    const [block, port] = endOf(line, 'Src');
    if (!block) continue;
    for (const branch of [line, ...descendants(line)]) {
      const [target, input] = endOf(branch, 'Dst');
      target?.sources.set(input, { block, index: Number(port.split(':')[1]) });
    }
  }
}

/** Builds the block hierarchy of a model, following links into the given libraries. */
export function buildDiagram(model: ModelFile, libraries: ReadonlyMap<string, ModelFile>): Block {
  let count = 0;
  const build = (node: Node, file: ModelFile, pathInFile: string, sidPrefix: string, parent?: Block): Block => {
    enforceLimit('xmlElements', (count += 4), 'the number of blocks, with linked ones,');
    const name = parent ? (property(node, 'Name') ?? '') : '';
    const ownSid = property(node, 'SID');
    const block: Block = {
      type: property(node, 'BlockType') ?? 'Model',
      name,
      path: extendPath(parent?.path ?? '', name),
      sid: ownSid ? sidPrefix + ownSid : null,
      nodes: [...childrenOf(node, 'InstanceData'), node],
      parent,
      children: [],
      sources: new Map(),
    };
    const [libraryName, ...rest] = linkTarget(node)?.split('/') ?? [];
    const library = libraries.get(libraryName);
    const linked = library && findBlock(library.diagram, '', rest.join('/'));
    const circular = linked && ancestorsOf(block).some((outer) => outer.nodes.includes(linked));
    if (library && linked && !circular) {
      [node, file, pathInFile, sidPrefix] = [linked, library, rest.join('/'), `${block.sid}:`];
      block.type = property(linked, 'BlockType') ?? 'SubSystem';
      block.nodes.push(linked);
    }
    const chart = file.charts.get(pathInFile);
    if (chart) block.chart = { node: chart, file };
    const system = child(node, 'System');
    const byNameAndSid = new Map<string | undefined, Block>();
    for (const inner of childrenOf(system, 'Block')) {
      const built = build(inner, file, extendPath(pathInFile, property(inner, 'Name') ?? ''), sidPrefix, block);
      block.children.push(built);
      byNameAndSid.set(built.name, built).set(`#${property(inner, 'SID')}`, built);
    }
    if (system) connect(system, byNameAndSid);
    return block;
  };
  const root = build(model.diagram, model, '', '');
  const placed = new Set(blocksUnder(root).map((block) => block.chart?.node));
  for (const [path, node] of model.charts) {
    if (placed.has(node)) continue;
    // Stateflow knows of a chart that the diagram does not show.
    const chart = { node, file: model };
    const name = path.slice(path.lastIndexOf('/') + 1);
    const parts = { nodes: [], children: [], sources: new Map<string, Port>() };
    root.children.push({ type: 'SubSystem', name, path, sid: null, parent: root, chart, ...parts });
  }
  return root;
}
