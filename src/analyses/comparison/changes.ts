/** Lists the elements that were added, removed or edited between two revisions. */
import type { Executable } from '../../chart/executable.js';
import {
  allTransitions,
  type EventDeclaration,
  type Program,
  statesUnder,
  type Transition,
} from '../../chart/program.js';
import { own, unique } from '../../support/collections.js';
import type { Element } from '../../support/element.js';
import { oneLine } from '../../support/text.js';

/** An element that differs between two revisions in more than its place on the canvas. */
export interface Change {
  change: 'added' | 'removed' | 'changed';
  /** As it is in the new revision, unless it was removed. */
  element: Element;
  old?: Element;
  /** What differs, such as `condition` or `entry`. */
  details: { what: string; old: string; new: string }[];
}

export interface Described {
  element: Element;
  aspects: Record<string, unknown>;
  /** A transition's ends, with each junction named by the way to it, since its SSID may have changed. */
  route?: Record<string, unknown>;
}

export const triggerOf = ({ functionCall, edge }: EventDeclaration): string =>
  functionCall ? 'a function call' : edge ? `${edge} edge` : 'an edge';

/** Whether anything may rest on code or data that is not modelled. A sample time does so without leaving an assumption. */
export function leavesOpen({ assumptions, period, program: { timing } }: Executable): boolean {
  const hasOpenTiming = timing.kind === 'periodic' && (!period || timing.offset !== undefined);
  return hasOpenTiming || assumptions.some(({ kind }) => kind !== 'source');
}

/** The digests of code that is not modelled, by what it is. A stored program may be from before they were kept. */
export function changedCode(programs: readonly Pick<Program, 'definitions'>[]): Change['details'] {
  const called = unique(programs.flatMap(({ definitions }) => Object.keys(definitions.functions ?? {})));
  // A file that only one revision has may hide a function of MATLAB's own.
  const digestIn = (program: Pick<Program, 'definitions'>, name: string): string | undefined => {
    const { functions } = program.definitions;
    const isCalled = (): boolean =>
      JSON.stringify(program)
        .split(/\\[nrt]|[^\w.]/)
        .includes(name);
    return own(functions, name) ?? (functions && isCalled() ? '' : undefined);
  };
  const [old, fresh] = programs.map(
    ({ definitions: { customCode, unreadData, unfollowedCode } }, side) =>
      new Map([
        ...called.map((name): [string, string | undefined] => [`the code of ${name}`, digestIn(programs[side], name)]),
        ['the custom code', customCode],
        ['the data that cannot be read', unreadData],
        ['the code behind the unknown parameters', unfollowedCode],
      ]),
  );
  return [...old].flatMap(([what, before]) => {
    const after = fresh.get(what);
    return before === undefined || after === undefined || before === after ? [] : [{ what, old: before, new: after }];
  });
}

/** What only one revision says about settings that are not understood. */
export function oneSidedUnknowns(programs: readonly Program[]): string[] {
  const [old, fresh] = programs.map(({ diagnostics }) =>
    diagnostics
      .filter(({ code }) => code === 'unknown-property')
      .map(({ message }) => message.replace(/ \(SSID \d+\)/g, '')),
  );
  return [...old, ...fresh]
    .filter((text) => !old.includes(text) || !fresh.includes(text))
    .map((text) => `in one revision, ${text}`);
}

export function describeDefinitions({
  values,
  enums,
  buses,
  aliases,
}: Program['definitions']): Record<string, unknown> {
  return Object.fromEntries([
    ...Object.entries(values).map(([name, { text }]) => [`parameter ${name}`, text]),
    ...Object.entries({ ...enums, ...buses, ...aliases }).map(([name, type]) => [`type ${name}`, type]),
  ]);
}

function describeAll(program: Program): Described[] {
  const { root, data, events, functions, dialect, settings, timing, definitions } = program;
  const states = [root, ...statesUnder(root)];
  const junctions = [...states, ...functions.filter((definition) => definition.kind === 'graphical')].flatMap(
    (holder) => holder.junctions,
  );
  const lists = [
    ...states.flatMap(({ composition, inner, outer }) => [composition.defaults, inner, outer]),
    ...junctions.map(({ transitions }) => transitions),
  ];
  const orders = new Map<Transition, number>(
    lists.flatMap((list) => list.map((transition, index) => [transition, index + 1])),
  );
  const inner = new Set(states.flatMap((state) => state.inner));
  const ways = new Map<unknown, string>();
  const entries = [
    ...states.flatMap((state) => [state.composition.defaults, state.inner, state.outer]),
    ...functions.map((item) => (item.kind === 'graphical' ? item.defaults : [])),
  ].flat();
  const onward = new Map(junctions.map(({ element, transitions }) => [element.id, transitions]));
  for (const transition of entries) {
    const { element, destination } = transition;
    if (!onward.has(destination) || ways.has(element.to)) continue;
    ways.set(
      element.to,
      `${ways.get(element.from) ?? element.from ?? element.path} ${inner.has(transition)} ${orders.get(transition)}`,
    );
    entries.push(...(onward.get(destination) ?? []));
  }
  const chart = {
    ...dialect,
    ...settings,
    'sample time': timing.kind === 'periodic' ? timing.period : timing.kind,
    'sample time offset': timing.kind === 'periodic' ? timing.offset : undefined,
    ...describeDefinitions(definitions),
  };
  return [
    ...states.map(({ element, entry, during, exit, composition, junctions: own, activityOutput }) => ({
      element,
      aspects: {
        path: element.path,
        entry: entry.join(' '),
        exit: exit.join(' '),
        history: own.some(({ history }) => history),
        'activity output': activityOutput,
        during: during.map(({ on, code }) => (on ? `on ${on}: ${code}` : code)).join(' '),
        'parallel states':
          composition.kind === 'and' ? composition.states.map((state) => state.element.path).join(', ') : '',
        ...(element.kind === 'chart' && chart),
      },
    })),
    ...allTransitions(program).map((transition) => {
      const { element, event, condition, conditionAction, transitionAction, fromInside } = transition;
      const label = { event, condition, 'condition action': conditionAction, 'transition action': transitionAction };
      const shape = { inner: inner.has(transition), 'ends inside': fromInside, order: orders.get(transition) };
      const route = { source: ways.get(element.from) ?? element.from, destination: ways.get(element.to) ?? element.to };
      return { element, route, aspects: { source: element.from, destination: element.to, ...label, ...shape } };
    }),
    ...data.map(({ element, scope, type, size, initial, minimum, maximum, firstIndex, queueLength, ...rest }) => ({
      element,
      aspects: {
        path: element.path,
        scope,
        type,
        size,
        initial,
        minimum,
        maximum,
        'first index': firstIndex,
        'queue length': queueLength,
        'queue order': rest.queueOrder,
        complex: rest.complex,
        'variable size': rest.variableSize,
        'mapped to': rest.mappedTo,
      },
    })),
    ...events.map((event) => {
      const { element, scope, mappedTo } = event;
      const trigger = scope === 'local' ? undefined : triggerOf(event);
      return { element, aspects: { path: element.path, scope, trigger, 'mapped to': mappedTo } };
    }),
    ...functions.map(({ element, ...definition }) => ({
      element,
      aspects: {
        path: element.path,
        ...(definition.kind === 'graphical' ? { signature: definition.signature } : definition),
        // A Simulink function's `implementation` describes these without their geometry.
        blocks: undefined,
      },
    })),
  ];
}

const textOf = (value: unknown): string =>
  oneLine(typeof value === 'object' && value ? JSON.stringify(value) : String(value ?? ''));

function linesOnlyIn(text: unknown, other: unknown): string {
  const [lines, others] = [text, other].map((side) => String(side ?? '').split('\n'));
  return lines.filter((line) => !others.includes(line)).join('; ');
}

function detailsOf(old: Described, fresh: Described): Change['details'] {
  const compact = (value: unknown): string => textOf(value).replace(/ ?([^\w ]) ?/g, '$1');
  return Object.keys({ ...old.aspects, ...fresh.aspects })
    .filter((what) => compact(old.aspects[what]) !== compact(fresh.aspects[what]))
    .filter((what) => old.route?.[what] === undefined || old.route[what] !== fresh.route?.[what])
    .map((what) => {
      const [before, after] = [old.aspects[what], fresh.aspects[what]];
      if (what !== 'implementation') return { what, old: textOf(before), new: textOf(after) };
      return { what, old: linesOnlyIn(before, after), new: linesOnlyIn(after, before) };
    });
}

/** Pairs elements by content, then by path, then by SSID, so that neither renumbering nor renaming hides a pair. */
export function changesBetween(oldElements: readonly Described[], newElements: readonly Described[]): Change[] {
  const [olds, news] = [new Set(oldElements), new Set(newElements)];
  const changes: Change[] = [];
  const keys: ((item: Described) => string)[] = [
    ({ aspects }) => JSON.stringify(aspects),
    ({ aspects, route }) => JSON.stringify({ ...aspects, ...route }),
    ({ element }) => (element.kind === 'transition' ? `${element.id} ${element.from} ${element.to}` : element.path),
    ({ element }) => element.id,
    ({ element }) => (element.kind === 'transition' ? `${element.from} ${element.to}` : element.path),
  ];
  for (const keyOf of keys) {
    const byKey = new Map([...olds].map((item) => [`${item.element.kind} ${keyOf(item)}`, item]));
    for (const fresh of news) {
      const old = byKey.get(`${fresh.element.kind} ${keyOf(fresh)}`);
      if (!old || !olds.delete(old)) continue;
      news.delete(fresh);
      const details = detailsOf(old, fresh);
      if (details.length > 0) changes.push({ change: 'changed', element: fresh.element, old: old.element, details });
    }
  }
  const alone = (items: Set<Described>, change: Change['change']): Change[] =>
    [...items].map(({ element }) => ({ change, element, details: [] }));
  return [...changes, ...alone(olds, 'removed'), ...alone(news, 'added')];
}

/** Adds changes of code that is not modelled to those of the element that holds all the others. */
export function withChangedCode(changes: Change[], tops: readonly Element[], code: Change['details']): Change[] {
  const ofTop = changes.find(({ element }) => element === tops[1]);
  if (ofTop) ofTop.details.push(...code);
  if (ofTop || code.length === 0) return changes;
  return [{ change: 'changed', element: tops[1], old: tops[0], details: code }, ...changes];
}

export function listChanges(oldProgram: Program, newProgram: Program): Change[] {
  const programs = [oldProgram, newProgram];
  const changes = changesBetween(describeAll(oldProgram), describeAll(newProgram));
  return withChangedCode(
    changes,
    programs.map(({ root }) => root.element),
    changedCode(programs),
  );
}
