// Puts a chart together with what its diagram and its file say about it.
import type { FunctionBlock, PlacedChart } from '../chart/placed.js';
import type { ModelFile } from '../model/container.js';
import { type Block, blocksUnder, isCommented, parameter } from '../model/diagram.js';
import type { DrawnChart, Timing } from '../model/drawn.js';
import { objectsOf, readChart, readData, readEvent } from '../model/stateflow.js';
import { describeSubsystem } from '../model/subsystem-text.js';
import {
  type Adopt,
  describeConnections,
  functionNameOf,
  functionsAround,
  ownSampleTime,
  periodIn,
  timingOf,
} from '../model/surroundings.js';
import { getOrAdd } from '../support/collections.js';
import type { Workspace } from '../workspace/workspace.js';
import { digestUnder } from './behind-blocks.js';

export const chartPath = (block: Block): string => block.path.replaceAll('\n', ' ');

/** Reads the blocks of a Simulink function. */
type ReadBlocks = (subsystem: Block) => unknown;

function draw(block: Block, modelName: string, readBlocks: ReadBlocks): DrawnChart | undefined {
  if (!block.chart) return undefined;
  const identity = {
    path: chartPath(block),
    sid: block.sid && `${modelName}:${block.sid}`,
    release: block.chart.file.release,
  };
  return readChart(block.chart.node, identity, (name) => {
    const inner = block.children.find((candidate) => candidate.name === name);
    return inner
      ? {
          chart: draw(inner, modelName, readBlocks),
          blocks: () => readBlocks(inner),
          link: parameter(inner, 'SourceBlock'),
          describe: () => describeSubsystem(inner),
        }
      : {};
  });
}

/** Adds the data and events that all the charts of a file share. */
function addMachineObjects(drawn: DrawnChart, block: Block, model: ModelFile): void {
  const { machine } = block.chart?.file ?? model;
  const own = new Set([...drawn.data, ...drawn.events].map(({ name }) => name));
  const others = model.charts.size > 1;
  for (const data of objectsOf(machine, 'data').map(readData)) {
    if (own.has(data.name)) continue;
    const shared = !/CONSTANT|PARAMETER/.test(data.scope);
    const writtenOutside = shared && (others || data.scope !== 'LOCAL_DATA');
    drawn.data.push({ ...data, scope: shared ? 'DATA_STORE_MEMORY_DATA' : data.scope, writtenOutside });
  }
  for (const event of objectsOf(machine, 'event').map(readEvent)) {
    if (!own.has(event.name)) drawn.events.push({ ...event, scope: others ? 'MACHINE_EVENT' : event.scope });
  }
}

/** The Simulink Function blocks of a model, by the names of their functions. Those inside a chart are part of it. */
export function functionBlocksIn(root: Block, workspaceIn: (block: Block) => Workspace): Map<string, FunctionBlock[]> {
  const found = new Map<string, FunctionBlock[]>();
  for (const block of blocksUnder(root)) {
    const name = functionNameOf(block);
    if (name === undefined || block.parent?.chart || isCommented(block)) continue;
    getOrAdd(found, name, () => []).push({
      describe: () => `${describeSubsystem(block)}\n${digestUnder(block, workspaceIn)}`,
      workspace: () => workspaceIn(block),
    });
  }
  return found;
}

export interface ChartSite {
  model: ModelFile;
  fixedStep: string | undefined;
  workspace: Workspace;
  adopt: Adopt;
  readBlocks: ReadBlocks;
}

export function placeChart(block: Block, { model, fixedStep, workspace, adopt, readBlocks }: ChartSite): PlacedChart {
  const drawn = draw(block, model.name, readBlocks) as DrawnChart;
  describeConnections(drawn, block, adopt);
  addMachineObjects(drawn, block, model);
  return {
    drawn,
    modelName: model.name,
    timing: timingOf(block, fixedStep, adopt),
    workspace,
    modelFunctions: functionsAround(block),
  };
}

export function placeBareChart(
  block: Block,
  { model, workspace, readBlocks }: Omit<ChartSite, 'fixedStep' | 'adopt'>,
): PlacedChart {
  const drawn = draw(block, model.name, readBlocks) as DrawnChart;
  addMachineObjects(drawn, block, model);
  // The system needs the offset too, so it gets the whole setting.
  const setting = ownSampleTime(block);
  const period = periodIn(setting) && setting;
  const timing: Timing = period ? { kind: 'periodic', period, source: 'the chart' } : { kind: 'unknown' };
  return { drawn, modelName: model.name, timing, workspace };
}
