// The changes that the outside could observe, but that stepping two revisions side by side does not show.
import type { Executable } from '../../chart/executable.js';
import type { Program } from '../../chart/program.js';
import { originOf } from '../../code/parameters.js';
import { baseName } from '../../language/types.js';
import type { Chart } from '../../load/chart.js';
import { supplementOf } from '../../load/config.js';
import { unique } from '../../support/collections.js';
import { describeElement } from '../../support/element.js';
import { type Change, changedCode, leavesOpen, oneSidedUnknowns, triggerOf } from './changes.js';
import { isTriggered } from './interface.js';
import { commonMultiples } from './schedule.js';
import { unmodelledSystemChanges } from './system-changes.js';
import { commonCells, visibleCells } from './visible.js';

function timingChange([old, fresh]: readonly Chart[]): string[] {
  const sides = [old.executable, fresh.executable];
  const [oldPeriod, newPeriod] = sides.map(({ period }) => period);
  if (sides.some(isTriggered) || (oldPeriod && newPeriod && commonMultiples(oldPeriod, newPeriod))) return [];
  const [before, after] = [old, fresh].map(({ program: { timing, definitions }, config, executable: { period } }) => {
    if (period) return `every ${period} s`;
    if (timing.kind === 'periodic')
      return `every ${originOf({ definitions, supplement: supplementOf(config) }, timing.period)}`;
    return timing.kind === 'triggered' ? 'when it is triggered' : 'at an inherited rate';
  });
  return before === after ? [] : [`the old revision wakes ${before}, and the new one ${after}`];
}

function offsetChange(charts: readonly Chart[]): string[] {
  const [before, after] = charts.map(({ program: { timing, definitions }, config }) =>
    timing.kind === 'periodic' && timing.offset
      ? originOf({ definitions, supplement: supplementOf(config) }, timing.offset)
      : '0',
  );
  return before === after ? [] : [`the offset of the sample time was ${before} and is ${after}`];
}

/** A chart that waits for a trigger shows its initial outputs until then, and no step compares those. */
function startChanges(sides: readonly Executable[]): string[] {
  const waits = sides.some((side) => isTriggered(side) || side.program.timing.kind === 'triggered');
  const [oldEntered, newEntered] = sides.map(({ program }) => program.settings.executeAtInitialization);
  if (!waits || (oldEntered && newEntered)) return [];
  if (oldEntered !== newEntered) return ['only one revision is entered before its first trigger'];
  const [old, fresh] = sides.map(
    ({ program }) => new Map(program.data.map(({ element, initial }) => [element.path, initial])),
  );
  const origin = (side: number, text = ''): string =>
    originOf({ definitions: sides[side].program.definitions, supplement: supplementOf({}) }, text);
  const names = new Set(sides.flatMap(({ variables }) => variables.map(({ name }) => name)));
  const changed = commonCells(sides).filter(({ sides: cells }) => {
    const [before, after] = cells.map(({ variable, offset }) => Number(variable.initial[offset]));
    const { name } = cells[0].variable;
    // A value that rests on a free parameter is computed later, and stands here as zero.
    return names.has(`initial(${name})`)
      ? origin(0, old.get(name)) !== origin(1, fresh.get(name))
      : !Object.is(before, after);
  });
  return unique(
    changed.map(({ sides: [{ variable }] }) => `${variable.name} has another value before the first trigger`),
  );
}

/** An added output can be left unconnected, but not an added store, nor the added part of an output. */
function visibleChanges(sides: readonly Executable[]): string[] {
  const [old, fresh] = sides.map(visibleCells);
  const lost = [...old.keys()].filter((name) => !fresh.has(name));
  const kept = new Set([...old.values()].map(({ variable }) => variable.name));
  const stores = new Set(
    sides[1].program.data.filter(({ scope }) => scope === 'store').map(({ element }) => element.path),
  );
  const gained = [...fresh]
    .filter(([name, { variable }]) => !old.has(name) && (kept.has(variable.name) || stores.has(variable.name)))
    .map(([name]) => name);
  const renamed = commonCells(sides).filter(({ sides: cells }) => {
    const bases = cells.map(({ variable, offset }) => variable.cells[offset].base);
    return (
      bases.some((base) => base.kind === 'enum' && base.reconstructed) && baseName(bases[0]) !== baseName(bases[1])
    );
  });
  return [
    ...(lost.length > 0 ? [`the new revision lacks ${lost.slice(0, 8).join(', ')}`] : []),
    ...(gained.length > 0 ? [`the old revision lacks ${gained.slice(0, 8).join(', ')}`] : []),
    ...renamed.slice(0, 8).map(({ name }) => `${name} has another enumeration, whose numbers are not known`),
  ];
}

/** Data whose declared type or size has changed from or to one that has no definition, and that we therefore guess. */
function guessedChanges(sides: readonly Executable[], changes: readonly Change[]): string[] {
  const guesses = sides.map(({ variables }) => new Map(variables.map(({ name, type }) => [name, type.guess])));
  return changes.flatMap(({ element, old, details }) =>
    details
      .filter((detail) => {
        const part = detail.what === 'type' ? 'base' : detail.what === 'size' ? 'dims' : undefined;
        const isOpen = (side: number, path: string, text: string): boolean => {
          const guess = guesses[side].get(path);
          return part !== undefined && text !== '' && guess !== undefined && !guess.given[part];
        };
        return isOpen(0, old?.path ?? '', detail.old) || isOpen(1, element.path, detail.new);
      })
      .map(({ what }) => `the ${what} of ${element.path} has changed, and is not known`),
  );
}

function codeChanges(sides: readonly Executable[]): string[] {
  const changed = sides.some(leavesOpen) ? changedCode(sides.map(({ program }) => program)) : [];
  return changed.map(({ what }) => `${what} has changed, and is not modelled`);
}

function eventChanges(programs: readonly Program[]): string[] {
  const [old, fresh] = programs.map(
    ({ events }) =>
      new Map(
        events
          .filter(({ scope, mappedTo }) => scope !== 'local' && !mappedTo)
          .map((event) => [event.element.path, event]),
      ),
  );
  return [...old].flatMap(([name, event]) => {
    const twin = fresh.get(name);
    if (twin?.scope !== event.scope) return [];
    // A stored program may be from before edges were kept.
    const isSame = event.functionCall === twin.functionCall && (event.edge === twin.edge || !event.edge || !twin.edge);
    return isSame ? [] : [`the trigger of the event ${name} was ${triggerOf(event)} and is ${triggerOf(twin)}`];
  });
}

/** The changes that could be observed, but whose effect the comparison does not model. */
export function unmodelledChanges(charts: readonly Chart[], changes: readonly Change[]): string[] {
  const untracked = new Set(charts.flatMap(({ executable }) => executable.untracked));
  const ofUntracked = changes.filter(({ element }) => element.kind === 'data' && untracked.has(element.path));
  const sides = charts.map(({ executable }) => executable);
  return unique([
    ...visibleChanges(sides),
    ...timingChange(charts),
    ...offsetChange(charts),
    ...startChanges(sides),
    ...guessedChanges(sides, changes),
    ...codeChanges(sides),
    ...eventChanges(charts.map(({ program }) => program)),
    ...ofUntracked.map(({ element }) => `${describeElement(element)} has changed, and its values are not tracked`),
    ...oneSidedUnknowns(charts.map(({ program }) => program)),
    ...unmodelledSystemChanges(charts, changes),
  ]);
}
