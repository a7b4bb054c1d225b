// The order in which Simulink looks for a name. Each of these hides the ones after it:
//
//   1. the config, which the compiler applies
//   2. the masks around the block, innermost first
//   3. the model workspace
//   4. the Design Data of the model's dictionaries
//   5. the base workspace: what the callbacks set before each simulation, then what the scripts and the callbacks
//      that run on loading agree on
import type { ModelWorkspace } from '../model/container.js';
import { getOrAdd } from '../support/collections.js';
import { common, reconcile } from './agreement.js';
import { parseCode } from './code.js';
import type { Effects } from './commands.js';
import { indexMembers, type MemberIndex } from './enumerations.js';
import { Follower } from './follower.js';
import { Frame } from './frames.js';
import type { ProjectFiles } from './project-files.js';
import type { Scripts } from './scripts.js';
import { storedFor, type StoredSource, unreadDataOf } from './stored-data.js';
import { bindingsOf } from './stored-values.js';
import { quoted } from './tokens.js';
import { type Binding, isType, type Lookup, unknown } from './values.js';
import { Workspace } from './workspace.js';

export interface Callback {
  code: string;
  source: string;
  /** The code of a mask or model workspace fills its own `workspace`, and reaches the base only by `assignin` and the like. */
  owner: 'model' | 'block' | 'workspace';
}

/** The Design Data of a dictionary, or the variables of another linked data file. */
export interface DataSource extends StoredSource {
  bindings: ReadonlyMap<string, Binding>;
  members: MemberIndex;
}

/** All that gives names a meaning in one model, but for its masks. */
export interface Sources {
  modelName: string;
  folder: string;
  files: ProjectFiles;
  scripts: Scripts;
  onLoad: Callback[];
  beforeSimulation: Callback[];
  /** These may run before or after a parameter is read. */
  aroundStart: Callback[];
  dictionaries: DataSource[];
  /** The names of those that cannot be read. */
  missingDictionaries: string[];
  /** The files of those among them that were found. */
  damagedFiles: string[];
  modelWorkspace: ModelWorkspace;
  /** The C code in the model's settings, and the names of its files. */
  customCode: string;
}

export interface ModelWorkspaces {
  /** What the blocks at the top of the model see. */
  model: Workspace;
  /** The block parameters that its callbacks may set. */
  blockParameters: ReadonlyMap<string, string>;
}

/** An answer must be the same object each time, since that is how two uses of one unknown value are told. */
function remembered(lookup: Lookup): Lookup {
  const answers = new Map<string, Binding | undefined>();
  return (name) => getOrAdd(answers, name, () => lookup(name));
}

const stacked = (frame: Frame, beneath: Lookup): Lookup => remembered((name) => frame.over(beneath, name));

function runCallbacks(follower: Follower, callbacks: Callback[], folder: string): void {
  for (const { code, source, owner } of callbacks) {
    const frame = owner === 'workspace' ? new Frame() : follower.base;
    follower.runCode(parseCode(code), { frame, source, folder, isModelCallback: owner === 'model' });
  }
}

const MODEL_WORKSPACE = 'the model workspace';

function codeOf(workspace: ModelWorkspace): string {
  if (workspace.kind === 'code') return workspace.code;
  if (workspace.kind !== 'file') return '';
  return `${/\.m(lx)?$/i.test(workspace.name) ? 'run' : 'load'}(${quoted(workspace.name)})`;
}

function baseWorkspace(sources: Sources): { scripts: Lookup; base: Lookup; frames: Frame[]; effects: Effects[] } {
  const { files, folder, modelName } = sources;
  const loading = new Follower(files, new Frame(), modelName);
  const code = codeOf(sources.modelWorkspace);
  runCallbacks(loading, [...sources.onLoad, { code, source: MODEL_WORKSPACE, owner: 'workspace' }], folder);
  const { variables, doubt } = loading.base;
  const scripts = remembered((name) => {
    const agreed = sources.scripts.lookup(name, folder, { binding: variables.get(name), ran: loading.effects.ran });
    return variables.has(name) || !doubt ? agreed : loading.base.over(() => agreed, name);
  });

  const starting = new Follower(files, new Frame(scripts), modelName);
  runCallbacks(starting, sources.beforeSimulation, folder);
  // They run again before each simulation, so only what a second run leaves unchanged is known.
  const once = new Map(starting.base.variables);
  runCallbacks(starting, sources.beforeSimulation, folder);
  for (const [name, { value, source }] of starting.base.variables) {
    const first = once.get(name)?.value ?? value;
    starting.base.variables.set(name, { value: common([first, value], `${source} changes it at each run`), source });
  }
  for (const callback of sources.aroundStart) {
    starting.journal.branch([() => runCallbacks(starting, [callback], folder)], callback.source);
  }
  return {
    scripts,
    base: stacked(starting.base, scripts),
    frames: [loading.base, starting.base],
    effects: [loading.effects, starting.effects],
  };
}

function withDictionaries({ dictionaries, missingDictionaries }: Sources, base: Lookup): Lookup {
  const unread = new Frame();
  const [source] = missingDictionaries;
  if (source) unread.doubt = { reason: `${source} cannot be read, and may define it`, source };
  return remembered(
    (name) => reconcile(dictionaries.flatMap(({ bindings }) => bindings.get(name) ?? [])) ?? unread.over(base, name),
  );
}

function modelWorkspace({ modelWorkspace: stored, files, folder, modelName }: Sources): Frame {
  const source = MODEL_WORKSPACE;
  const frame = new Frame();
  const follower = new Follower(files, new Frame(), modelName);
  if (stored.kind === 'unreadable') frame.doubt = { reason: `${source} cannot be read, and may define it`, source };
  else if (stored.kind === 'stored')
    for (const [name, binding] of bindingsOf(stored.variables, source)) frame.put(name, binding);
  else follower.runCode(parseCode(codeOf(stored)), { frame, source, folder });
  return frame;
}

/** Code that holds a handle to a model workspace or dictionary may overwrite what is stored there. */
function withEdits(stored: Lookup, base: Lookup, edits: Frame[], byScripts: ReadonlyMap<string, Binding>): Lookup {
  return remembered((name) => {
    const binding = stored(name);
    const edit = edits.map(({ variables }) => variables.get(name)).find(Boolean) ?? byScripts.get(name);
    if (!binding) return undefined;
    if (edit)
      return {
        value: unknown(`${edit.source} may set it through a handle`, isType(binding.value)),
        source: edit.source,
      };
    const doubtful = binding === base(name) ? undefined : edits.find(({ doubt }) => doubt);
    return doubtful ? doubtful.over(() => binding, name) : binding;
  });
}

export function workspacesOf(sources: Sources): ModelWorkspaces {
  const { scripts, base, frames, effects } = baseWorkspace(sources);
  const global = withDictionaries(sources, base);
  const stored = stacked(modelWorkspace(sources), global);
  const edits = effects.map(({ elsewhere }) => elsewhere);
  const indexes = [
    sources.scripts.members,
    ...sources.dictionaries.map(({ members }) => members),
    ...frames.map(({ variables }) => indexMembers(variables)),
  ];
  const { files, folder, onLoad, beforeSimulation, aroundStart } = sources;
  const { digests } = sources.scripts;
  const modelCode = [
    codeOf(sources.modelWorkspace),
    ...[...onLoad, ...beforeSimulation, ...aroundStart].map(({ code }) => code),
  ];
  const model = new Workspace(withEdits(stored, base, edits, sources.scripts.elsewhere), {
    scripts,
    global: withEdits(global, base, edits, sources.scripts.elsewhere),
    enumerationsWith: (member) => indexes.flatMap((index) => [...(index.get(member) ?? [])]),
    functionDigest: (name) => (files.definesFunction(name, folder) ? digests.of('function', name, folder) : undefined),
    codeDigest: (code) =>
      digests.of('variable', [code, ...modelCode].join('\n'), folder, storedFor(code, sources, digests)),
    // A callback may load a file that cannot be read, or stop doing so.
    unreadDataDigest: () =>
      unreadDataOf(sources, digests) +
      (frames.some(({ doubt }) => doubt) ? digests.of('variable', modelCode.join('\n'), folder) : ''),
    filesDigest: (names) => digests.ofNamedFiles(names, folder),
    namesDataFile: (code) => digests.dataFilesIn(code, folder).length > 0,
    customCodeDigest: () => digests.of('c', sources.customCode, folder),
  });
  return { model, blockParameters: new Map(effects.flatMap(({ blockParameters }) => [...blockParameters])) };
}

/** The workspace under a mask, or in an instance of a referenced model. */
export function inside(outer: Workspace, frame: Frame, maskCode = ''): Workspace {
  const lookup = remembered((name) => {
    const hidden = frame.variables.has(name) ? undefined : outer.variable(name);
    // A mask cannot define a type, whatever its code does.
    return hidden && isType(hidden.value) ? hidden : frame.over(outer.variable, name);
  });
  return new Workspace(lookup, outer.surroundings, outer.maskCode + maskCode);
}
