import { basename, extname } from 'node:path';
import { ChartcheckError } from '../support/errors.js';
import { enforceLimit } from '../support/limits.js';
import { isZip, type Parts, readTextPackage, readZip } from './archive.js';
import { readMatVariables } from './mat-file.js';
import { decodeMdl, nestStateflow, parseMdl } from './mdl.js';
import { child, childrenOf, descendants, isOn, newNode, type Node, property } from './node.js';

/** A model or library file, the same whichever container held it. */
export interface ModelFile {
  name: string;
  /** Such as `R2020a`. */
  release: string | null;
  /** The `Model` or `Library` section, with its systems in place. */
  diagram: Node;
  /** Holds the data and events that all charts share. */
  machine: Node;
  /** Everything stored as a chart, by block path. */
  charts: Map<string, Node>;
  /** The solver's fixed step, if it has one. */
  fixedStep: string | undefined;
  /** The model workspace's variables. */
  workspace: [string, string | null][];
}

const NEEDED_PARTS =
  /^(metadata\/\w*coreProperties\w*\.xml|simulink\/(blockdiagram|stateflow|configSet\w+|(systems|stateflow)\/\w+)\.xml|simulink\/modelworkspace\.\w+)$/i;

/** The release of a Simulink version, where it matters to us: the year and half from R2012b (8.0) on. */
function releaseOfVersion(version: string | undefined): string | null {
  const [major, minor] = (version ?? '').split('.').map(Number);
  if (!(major > 0 && minor >= 0)) return null;
  if (major >= 23) return `R20${major}${minor > 1 ? 'b' : 'a'}`;
  const firstHalfYear = { 6: 2004 * 2, 7: 2007 * 2 + 1, 8: 2012 * 2 + 1, 9: 2017 * 2 + 1, 10: 2019 * 2 + 1 }[major];
  const halfYear = (firstHalfYear ?? 2002 * 2) + minor;
  return `R${halfYear >> 1}${halfYear % 2 ? 'b' : 'a'}`;
}

function fixedStepOf(settings: Node | undefined): string | undefined {
  const solver = settings && [settings, ...descendants(settings)].find((node) => node.properties.has('FixedStep'));
  const name = property(solver, 'SolverName') ?? property(solver, 'Solver') ?? '';
  const step = property(solver, 'FixedStep');
  return /^(FixedStep.*|ode(\d|14x|1be))$/.test(name) && step !== 'auto' ? step : undefined;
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
  const diagram = top?.children.find(({ tag }) => ['Model', 'Library', 'Subsystem'].includes(tag));
  if (!diagram) throw new ChartcheckError('not-a-model', 'not a Simulink model: the archive has no block diagram');
  placeSystems(diagram, parts, 0);
  const stateflow =
    parts.xml('simulink/stateflow/machine.xml') ?? parts.xml('simulink/stateflow.xml') ?? child(top, 'Stateflow');
  const metadata = parts.names().flatMap((part) => (part.startsWith('metadata/') ? [parts.text(part)] : []));
  const activeSettings = childrenOf(parts.xml('simulink/configSetInfo.xml'), 'ConfigSet').find((set) =>
    isOn(set, 'Active'),
  );
  const settingsPart = property(activeSettings, 'PartName')?.slice(1) ?? 'simulink/configSet0.xml';
  const workspacePart = parts.names().find((part) => /modelworkspace/i.test(part));
  return {
    name,
    release: />(R20\d\d[ab])</.exec(metadata.join())?.[1] ?? releaseOfVersion(property(diagram, 'Version')),
    diagram,
    ...chartsOf(stateflow, (chart) => {
      const reference = property(chart, 'Ref');
      return reference ? parts.requiredXml(`simulink/stateflow/${reference}.xml`) : chart;
    }),
    fixedStep: fixedStepOf(parts.xml(settingsPart) ?? diagram),
    workspace: readMatVariables(parts.bytes(workspacePart ?? '') ?? new Uint8Array()) ?? [],
  };
}

function fromSections(name: string, top: Node): ModelFile {
  const diagram = child(top, 'Model') ?? child(top, 'Library') ?? newNode('Model');
  const stateflow = child(top, 'Stateflow');
  return {
    name,
    release: releaseOfVersion(property(diagram, 'Version')),
    diagram,
    ...chartsOf(stateflow && nestStateflow(stateflow), (chart) => chart),
    fixedStep: fixedStepOf(diagram),
    workspace: [],
  };
}

/** Opens a model by its content, whatever its extension says. */
export async function openModelFile(file: string, bytes: Uint8Array): Promise<ModelFile> {
  const name = basename(file, extname(file));
  if (extname(file).toLowerCase() === '.slxp') {
    throw new ChartcheckError('protected-model', 'a protected model (.slxp) hides its charts; ask for the .slx');
  }
  if (bytes.length === 0) throw new ChartcheckError('empty-file', 'the file is empty');
  if (isZip(bytes)) return fromPackage(name, await readZip(bytes, NEEDED_PARTS));
  enforceLimit('inflatedBytes', bytes.length, 'its size in bytes');
  const text = decodeMdl(bytes);
  const head = text.slice(0, 4096);
  if (head.startsWith('version https://git-lfs')) {
    throw new ChartcheckError('lfs-pointer', "a Git LFS pointer, not the model itself; run 'git lfs pull'");
  }
  if (head.includes('__MWOPC_PACKAGE_BEGIN__')) return fromPackage(name, readTextPackage(text));
  if (/^[ \t]*(Model|Library)\s*\{/m.test(head)) return fromSections(name, parseMdl(text));
  throw new ChartcheckError('not-a-model', 'not a Simulink model (.slx or .mdl), nor a stored program (.json)');
}
