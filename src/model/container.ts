/** Opens a model file of any format into one tree of nodes. */
import { basename, extname } from 'node:path';
import { digestOf } from '../support/digest.js';
import { ChartcheckError } from '../support/errors.js';
import { enforceLimit } from '../support/limits.js';
import { isTextPackage, isZip, type Parts, readTextPackage, readZip } from './archive.js';
import { readMatDataRecord, readMatVariables, withoutDate } from './mat-file.js';
import { decodeMdl, nestStateflow, parseMdl } from './mdl.js';
import { child, childrenOf, descendants, newNode, type Node, property } from './node.js';
import { type ActiveSettings, blockDefaultsIn, inlineSettings, packagedSettings } from './settings.js';
import type { StoredVariables } from './stored.js';

/** A model or library file, the same whichever container held it. */
export interface ModelFile extends ActiveSettings {
  name: string;
  /** Such as `R2020a`. */
  release: string | null;
  /** The `Model`, `Library` or `Subsystem` section, with its systems in place. */
  diagram: Node;
  /** Holds the data and events that all charts share. */
  machine: Node;
  /** Everything stored as a chart, by block path. */
  charts: Map<string, Node>;
  /** The values of the parameters that its blocks omit, by block type. Files from R2022a on have no such table. */
  blockDefaults: ReadonlyMap<string, ReadonlyMap<string, string>>;
  workspace: ModelWorkspace;
  /** The dictionaries and other data files that it is linked to. */
  dataSources: string[];
}

/** Where the model workspace gets its variables. */
export type ModelWorkspace =
  /** `digest` covers the bytes that hold them. */
  | { kind: 'stored'; variables: StoredVariables; digest(): string }
  | { kind: 'code'; code: string }
  | { kind: 'file'; name: string }
  | { kind: 'unreadable'; digest(): string };

const DIAGRAM_TAGS = ['Model', 'Library', 'Subsystem'];
const WORKSPACE_PART = /^simulink\/modelworkspace\.\w+$/i;
const NEEDED_PARTS = new RegExp(
  [
    /^metadata\/\w*coreProperties\w*\.xml$/,
    /^simulink\/(blockdiagram|configSet\w+)\.(xml|json)$/,
    /^simulink\/(stateflow|bddefaults|ExternalDataSourceSettings|(systems|stateflow)\/\w+)\.xml$/,
    WORKSPACE_PART,
  ]
    .map(({ source }) => source)
    .join('|'),
  'i',
);

/** The release of a Simulink version, where it matters to us: the year and half from R2012b (8.0) on. */
function releaseOfVersion(version: string | undefined): string | null {
  const [major, minor] = (version ?? '').split('.').map(Number);
  if (!(major > 0 && minor >= 0)) return null;
  if (major >= 23) return `R20${major}${minor > 1 ? 'b' : 'a'}`;
  const firstHalfYear = { 6: 2004 * 2, 7: 2007 * 2 + 1, 8: 2012 * 2 + 1, 9: 2017 * 2 + 1, 10: 2019 * 2 + 1 }[major];
  const halfYear = (firstHalfYear ?? 2002 * 2) + minor;
  return `R${halfYear >> 1}${halfYear % 2 ? 'b' : 'a'}`;
}

const workspaceSetting = (diagram: Node, name: string): string | undefined =>
  property(diagram, `ModelWorkspace/${name}`) ?? property(diagram, name);

function workspaceOf(
  diagram: Node,
  stored: StoredVariables | undefined,
  raw: Uint8Array | string = '',
): ModelWorkspace {
  let known: string | undefined;
  const digest = (): string => (known ??= digestOf(raw));
  const source = workspaceSetting(diagram, 'WSDataSource') ?? 'Model File';
  if (/code$/i.test(source)) {
    const code = workspaceSetting(diagram, 'WSMATLABCode') ?? workspaceSetting(diagram, 'WSMCode');
    return code === undefined ? { kind: 'unreadable', digest } : { kind: 'code', code };
  }
  if (/^(model|mdl)[- ]file$/i.test(source))
    return stored ? { kind: 'stored', variables: stored, digest } : { kind: 'unreadable', digest };
  const name = workspaceSetting(diagram, 'WSSourceFileName');
  return name ? { kind: 'file', name } : { kind: 'unreadable', digest };
}

function dataSourcesOf(diagram: Node, external?: Node): string[] {
  const paths = (external ? descendants(external) : []).filter(({ tag }) => tag === 'fullPathToSource');
  return [property(diagram, 'DataDictionary') ?? '', ...paths.map(({ text }) => text.trim())].filter(Boolean);
}

function jsonDiagram(parts: Parts): Node | undefined {
  const top = parts.json('simulink/blockDiagram.json');
  const diagram = child(top, 'BlockDiagram') ?? top;
  if (!diagram) return undefined;
  if (!child(diagram, 'System')) diagram.children.push(parts.requiredXml('simulink/systems/system_root.xml'));
  return diagram;
}

function chartsOf(stateflow: Node | undefined, resolve: (chart: Node) => Node): Pick<ModelFile, 'machine' | 'charts'> {
  const machine = child(stateflow, 'machine') ?? newNode('machine');
  const instances = childrenOf(stateflow, 'instance');
  const paths = new Map(instances.map((instance) => [property(instance, 'chart'), property(instance, 'name')]));
  const charts = [stateflow, machine, child(machine, 'Children')].flatMap((node) => childrenOf(node, 'chart'));
  const named = charts.map(resolve).map((chart): [string, Node] => {
    return [paths.get(property(chart, 'id')) ?? property(chart, 'name') ?? 'Chart', chart];
  });
  return { machine, charts: new Map(named) };
}

function placeSystems(node: Node, parts: Parts, depth: number): void {
  enforceLimit('xmlDepth', depth, 'the nesting of subsystems');
  node.children = node.children.map((inner) => {
    const reference = inner.tag === 'System' ? property(inner, 'Ref') : undefined;
    const placed = reference ? parts.requiredXml(`simulink/systems/${reference}.xml`) : inner;
    if (placed.tag === 'System' || placed.tag === 'Block') placeSystems(placed, parts, depth + 1);
    return placed;
  });
}

function fromPackage(name: string, parts: Parts): ModelFile {
  const top = parts.xml('simulink/blockdiagram.xml');
  const diagram = top?.children.find(({ tag }) => DIAGRAM_TAGS.includes(tag)) ?? jsonDiagram(parts);
  if (!diagram) throw new ChartcheckError('not-a-model', 'not a Simulink model: the archive has no block diagram');
  placeSystems(diagram, parts, 0);
  const stateflow =
    parts.xml('simulink/stateflow/machine.xml') ?? parts.xml('simulink/stateflow.xml') ?? child(top, 'Stateflow');
  const metadata = parts.names().flatMap((part) => (part.startsWith('metadata/') ? [parts.text(part)] : []));
  const workspace = parts.bytes(parts.names().find((part) => WORKSPACE_PART.test(part)) ?? '');
  return {
    name,
    release: />(R20\d\d[ab])</.exec(metadata.join())?.[1] ?? releaseOfVersion(property(diagram, 'Version')),
    diagram,
    ...chartsOf(stateflow, (chart) => {
      const reference = property(chart, 'Ref');
      return reference ? parts.requiredXml(`simulink/stateflow/${reference}.xml`) : chart;
    }),
    ...packagedSettings(parts, diagram),
    blockDefaults: blockDefaultsIn(parts.xml('simulink/bddefaults.xml'), diagram),
    workspace: workspaceOf(
      diagram,
      workspace ? readMatVariables(workspace) : new Map(),
      workspace && withoutDate(workspace),
    ),
    dataSources: dataSourcesOf(diagram, parts.xml('simulink/ExternalDataSourceSettings.xml')),
  };
}

function fromSections(name: string, top: Node): ModelFile {
  const diagram = top.children.find(({ tag }) => DIAGRAM_TAGS.includes(tag)) ?? newNode('Model');
  const dataTag = workspaceSetting(diagram, 'WSMdlFileData');
  const record = childrenOf(child(top, 'MatData'), 'DataRecord').find((node) => property(node, 'Tag') === dataTag);
  const data = property(record, 'Data') ?? '';
  const stateflow = child(top, 'Stateflow');
  return {
    name,
    release: releaseOfVersion(property(diagram, 'Version')),
    diagram,
    ...chartsOf(stateflow && nestStateflow(stateflow), (chart) => chart),
    ...inlineSettings(diagram),
    blockDefaults: blockDefaultsIn(diagram),
    workspace: workspaceOf(diagram, dataTag ? readMatDataRecord(data) : new Map(), data),
    dataSources: dataSourcesOf(diagram),
  };
}

/** Opens a model by its content, whatever its extension says. */
export function openModelFile(file: string, bytes: Uint8Array): ModelFile {
  const name = basename(file, extname(file));
  if (extname(file).toLowerCase() === '.slxp') {
    throw new ChartcheckError('protected-model', 'a protected model (.slxp) hides its charts; ask for the .slx');
  }
  if (bytes.length === 0) throw new ChartcheckError('empty-file', 'the file is empty');
  if (isZip(bytes)) return fromPackage(name, readZip(bytes, NEEDED_PARTS));
  enforceLimit('inflatedBytes', bytes.length, 'its size in bytes');
  const text = decodeMdl(bytes);
  const head = text.slice(0, 4096);
  if (head.startsWith('version https://git-lfs')) {
    throw new ChartcheckError('lfs-pointer', "a Git LFS pointer, not the model itself; run 'git lfs pull'");
  }
  if (isTextPackage(head)) return fromPackage(name, readTextPackage(text));
  if (/^[ \t]*(Model|Library|Subsystem)\s*\{/m.test(head)) return fromSections(name, parseMdl(text));
  throw new ChartcheckError('not-a-model', 'not a Simulink model (.slx or .mdl), nor a stored program (.json)');
}
