// Lists what changed between two revisions of a block diagram, and which of that a comparison cannot judge.
import type { Program } from '../../chart/program.js';
import { blocksIn, type DiagramBlock, type LineSource, type SystemProgram } from '../../diagram/program.js';
import type { Chart } from '../../load/chart.js';
import { own, unique } from '../../support/collections.js';
import { describeElement, joinPath, qualifiedPath } from '../../support/element.js';
import {
  type Change,
  changedCode,
  changesBetween,
  type Described,
  describeDefinitions,
  leavesOpen,
  listChanges,
  oneSidedUnknowns,
  withChangedCode,
} from './changes.js';

const sourceText = (siblings: readonly DiagramBlock[], { block, port }: LineSource): string =>
  `${siblings[block]?.name}${port === 1 ? '' : `:${port}`}`;

function describeBlocks(system: SystemProgram): Described[] {
  const { root, definitions, defaults, fixedStep, defaultType, booleanLogic } = system;
  const describe = (block: DiagramBlock, siblings: readonly DiagramBlock[]): Described => ({
    element: block.element,
    aspects: {
      path: block.element.path,
      'block type': block.type,
      ...own(defaults[block.defaults ?? -1], block.type),
      ...block.parameters,
      ...block.expressions,
      ...Object.fromEntries(
        Object.entries(block.inputs).map(([port, source]) => [`source of ${port}`, sourceText(siblings, source)]),
      ),
      'signal names': block.signalNames,
      problem: block.problem,
    },
  });
  const settings = { 'fixed step': fixedStep, 'default type': defaultType, 'Boolean logic': booleanLogic };
  return [
    { element: root.element, aspects: { ...root.parameters, ...settings, ...describeDefinitions(definitions) } },
    ...[root, ...blocksIn(root)].flatMap(({ children = [] }) => children.map((block) => describe(block, children))),
  ];
}

/** The programs of the charts that both revisions have, by path or else by id. */
function chartPairs(systems: readonly SystemProgram[]): Program[][] {
  const [old, fresh] = systems.map(({ root }) => blocksIn(root).filter(({ chart }) => chart));
  return fresh.flatMap(({ element, chart }) => {
    const twin =
      old.find((block) => block.element.path === element.path) ?? old.find((block) => block.element.id === element.id);
    return twin?.chart && chart ? [[twin.chart.program, chart.program]] : [];
  });
}

export function listSystemChanges(systems: readonly SystemProgram[]): Change[] {
  const [old, fresh] = systems.map(describeBlocks);
  return [
    ...withChangedCode(
      changesBetween(old, fresh),
      systems.map(({ root }) => root.element),
      changedCode(systems),
    ),
    ...chartPairs(systems).flatMap(([before, after]) => listChanges(before, after)),
  ];
}

const TYPE_SETTING = /^(type|size|\w*DataTypeStr|(Port)?Dimensions)$/;
const TIME_SETTING = /samp|^fixed step$|^parameter /i;
const CONTROL_BLOCK = /^(Trigger|Enable|Action|Reset)Port$/;

/** The changes to a system that could be observed, but that stepping both revisions does not show. */
export function unmodelledSystemChanges(charts: readonly Chart[], changes: readonly Change[]): string[] {
  const systems = charts.flatMap(({ system }) => system ?? []);
  if (systems.length < 2 || changes.length === 0) return [];
  const sides = charts.map(({ executable }) => executable);
  const guesses = sides.flatMap(({ assumptions }) => assumptions).filter(({ kind }) => kind === 'guess');
  const knowsTime = sides.every(({ period }) => period) && !guesses.some(({ text }) => text.includes('sample time'));
  const knowsTypes = !guesses.some(({ text }) => /type|enumeration/.test(text));
  const controls = systems.flatMap(({ root }) => root.children ?? []).filter(({ type }) => CONTROL_BLOCK.test(type));
  const isAtEdge = ({ element, details }: Change): boolean =>
    controls.some((block) => block.element === element) ||
    (controls.length > 0 && details.some(({ what }) => /^(InitialOutput|OutputWhenDisabled)$/.test(what)));
  const exported = systems
    .flatMap(({ root, path }) => (path === '/' ? [] : blocksIn(root)))
    .filter(({ type, parameters }) => type === 'Goto' && (parameters.TagVisibility ?? 'local') !== 'local');
  const untracked = new Set(
    sides
      .flatMap(({ system }) => system?.charts ?? [])
      .flatMap(({ path, executable }) => executable.untracked.map((name) => joinPath(path, name))),
  );
  const ofChange = (change: Change): string[] => {
    const subject = describeElement(change.element);
    if (isAtEdge(change)) return [`${subject} has changed, and what controls the system lies outside it`];
    if (untracked.has(qualifiedPath(change.element))) return [`${subject} has changed, and its values are not tracked`];
    return change.details
      .filter(({ what }) => (!knowsTime && TIME_SETTING.test(what)) || (!knowsTypes && TYPE_SETTING.test(what)))
      .map(({ what }) => `${what} of ${subject} has changed, and what follows from that is not known`);
  };
  const isOpen = !knowsTime || sides.some(leavesOpen);
  return unique([
    ...changes.flatMap(ofChange),
    ...exported.map(({ element }) => `${describeElement(element)} may be read outside the system, and is not compared`),
    ...chartPairs(systems).flatMap(oneSidedUnknowns),
    ...(isOpen ? [systems, ...chartPairs(systems)] : [])
      .flatMap(changedCode)
      .map(({ what }) => `${what} has changed, and is not modelled`),
  ]);
}
