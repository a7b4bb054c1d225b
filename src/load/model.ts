// A model within its project: its blocks with their links resolved, and what the names in them mean.
import { dirname, resolve } from 'node:path';
import type { PlacedChart } from '../chart/placed.js';
import type { ModelFile } from '../model/container.js';
import { type Block, blocksUnder, buildDiagram } from '../model/diagram.js';
import { customCodeOf, fixedStepOf, type Settings, storedSettings } from '../model/settings.js';
import { isStateChart } from '../model/stateflow.js';
import { locate } from '../support/errors.js';
import { Frame } from '../workspace/frames.js';
import { inside, workspacesOf } from '../workspace/precedence.js';
import type { Workspace } from '../workspace/workspace.js';
import { digestUnder } from './behind-blocks.js';
import { afterCallbacks, BlockWorkspaces, type Callbacks, callbacksOf, setterOf } from './block-workspaces.js';
import { brokenLinkWarnings, findModelFile, loadDictionaries, loadLibraries } from './links.js';
import { functionBlocksIn, placeBareChart, placeChart } from './placement.js';
import type { Project } from './project.js';
import { readFunction } from './system.js';

/** The values that a Model block gives the arguments of the model that it refers to. */
export interface ModelArguments {
  texts: ReadonlyMap<string, string>;
  /** The workspace around the Model block. */
  evaluatedIn: Workspace;
  source: string;
}

export interface Model {
  path: string;
  file: ModelFile;
  /** Commented blocks are still in it; see `isCommented`. */
  root: Block;
  /** The active configuration set. One that the model refers to is taken from its dictionaries, else this is empty. */
  settings: Settings;
  fixedStep: string | undefined;
  /** Why links could not be followed; charts behind them are not listed. */
  libraryWarnings: string[];
  /** Why definitions could not be read. */
  warnings: string[];
  /** The state charts, commented ones too. */
  stateCharts(): Block[];
  /** Any block that has a `chart`, MATLAB Function and Truth Table blocks too. */
  place(block: Block): PlacedChart;
  /** The same without what the diagram says of it, for a system that works that out itself. */
  placeInSystem(block: Block): PlacedChart;
  /** For the block's contents, and for its built-in parameters if it is masked. One object for all under the same masks. */
  workspaceIn(block: Block): Workspace;
  /** For a parameter in the block's dialog: outside its masks, or outside the mask that it is promoted to. */
  workspaceAt(block: Block, parameter?: string): Workspace;
  /** The callback or mask whose code may replace this parameter of the block with `set_param`. */
  setterOf(block: Block, parameter: string): string | undefined;
  /** Opens a model of the same project by name, with or without its extension; undefined if there is none. */
  referenced(name: string, args?: ModelArguments): Promise<Model | undefined>;
}

function withArguments(workspace: Workspace, { texts, evaluatedIn, source }: ModelArguments): Workspace {
  const frame = new Frame();
  for (const [name, text] of texts) frame.put(name, { value: evaluatedIn.evaluate(text, source), source });
  return inside(workspace, frame, `${JSON.stringify([...texts])}${evaluatedIn.maskCode}`);
}

/** What a referenced model gets from the one above it. */
interface Instance {
  args: ModelArguments | undefined;
  callbacks: Callbacks;
}

async function assemble(path: string, file: ModelFile, project: Project, instance?: Instance): Promise<Model> {
  const folder = dirname(resolve(path));
  const libraryWarnings: string[] = [];
  const warnings = [...project.warnings];
  const search = { project, folder, warnings, libraryWarnings };
  const { libraries, damaged } = await loadLibraries(file, search);
  const { dictionaries, missing, damagedFiles } = await loadDictionaries(libraries.values(), search);
  const root = buildDiagram(file, libraries);
  libraryWarnings.push(...brokenLinkWarnings(root, damaged));
  const referredSets = dictionaries.flatMap(
    ({ configurations }) => configurations.get(file.settingsReference ?? '') ?? [],
  );
  const settings = referredSets.length === 1 ? storedSettings(referredSets[0]) : file.settings;
  const fixedStep = fixedStepOf(settings);

  const callbacks = (): Callbacks => {
    const own = callbacksOf(root, libraries.values());
    return instance ? afterCallbacks(instance.callbacks, own) : own;
  };

  // A model without charts needs no definitions, so the scripts are followed on first use.
  let known: BlockWorkspaces | undefined;
  const workspaces = (): BlockWorkspaces => {
    if (known) return known;
    const { files, scripts } = project;
    const { model, blockParameters } = workspacesOf({
      modelName: file.name,
      folder,
      files,
      scripts,
      ...callbacks(),
      dictionaries,
      missingDictionaries: missing,
      damagedFiles,
      modelWorkspace: file.workspace,
      customCode: customCodeOf(settings),
    });
    const workspace = instance?.args ? withArguments(model, instance.args) : model;
    return (known = new BlockWorkspaces({ workspace, blockParameters }, { files, folder }));
  };
  const workspaceIn = (block: Block): Workspace => workspaces().within(block).workspace;
  const workspaceAt = (block: Block, parameter = ''): Workspace =>
    workspaces().around(block.promotedTo.get(parameter) ?? block).workspace;

  const readBlocks = (subsystem: Block): unknown => readFunction(model, subsystem);
  let functionBlocks: PlacedChart['functionBlocks'];
  const withFunctionBlocks = (block: Block, placed: PlacedChart): PlacedChart => ({
    ...placed,
    behindOwnFunctions: () => digestUnder(block, workspaceIn),
    functionBlocks: (functionBlocks ??= functionBlocksIn(root, workspaceIn)),
  });
  const model: Model = {
    path,
    file,
    root,
    settings,
    fixedStep,
    libraryWarnings,
    warnings,
    workspaceIn,
    workspaceAt,
    setterOf: (block, parameter) => setterOf(workspaces().within(block), parameter),
    stateCharts: () => blocksUnder(root).filter((block) => block.chart && isStateChart(block.chart.node)),
    place: (block) => {
      const workspace = workspaceIn(block);
      const adopt = (text: string, from: Block | 'settings'): string =>
        workspace.adopt(text, workspaceAt(from === 'settings' ? root : from));
      return withFunctionBlocks(block, placeChart(block, { model: file, fixedStep, workspace, adopt, readBlocks }));
    },
    placeInSystem: (block) =>
      withFunctionBlocks(block, placeBareChart(block, { model: file, workspace: workspaceIn(block), readBlocks })),
    referenced: async (name, args) => {
      const found = findModelFile(name.replace(/\.(slx|mdl)$/i, ''), search);
      try {
        return found === undefined
          ? undefined
          : await assemble(found, await project.linkedFile(found), project, { args, callbacks: callbacks() });
      } catch (error) {
        throw locate(error, found ?? name);
      }
    },
  };
  return model;
}

/** Opens a model. `new Projects(include).of(path)` gives its project; `bytes` spares reading the file again. */
export async function openModel(path: string, project: Project, bytes?: Uint8Array): Promise<Model> {
  return assemble(path, await project.namedFile(path, bytes), project);
}
