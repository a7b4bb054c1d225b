import type { DrawnChart, Timing } from '../model/drawn.js';
import type { Workspace } from '../workspace/workspace.js';

export interface FunctionBlock {
  /** What it computes, as text. */
  describe(): string;
  workspace(): Workspace;
}

/** A chart with what surrounds it. */
export interface PlacedChart {
  drawn: DrawnChart;
  modelName: string;
  timing: Timing;
  /** The Simulink Function blocks that it can call, and that drive no line. */
  modelFunctions?: string[];
  /** All the Simulink Function blocks of the model, by the names of their functions. */
  functionBlocks?: ReadonlyMap<string, readonly FunctionBlock[]>;
  /** A digest of the files and unknown values behind the blocks of its Simulink functions. */
  behindOwnFunctions?(): string;
  /** What the names that it does not declare mean. */
  workspace: Workspace;
}
