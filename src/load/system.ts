// Reads a model, or one of its subsystems, into the plain data of a system.
import { dirname, resolve, sep } from 'node:path';
import {
  blocksIn,
  type DiagramBlock,
  type DrawnLine,
  type LineSource,
  type SystemProgram,
} from '../diagram/program.js';
import type { ModelFile } from '../model/container.js';
import { ancestorsOf, type Block, blocksUnder, isCommented, parameter } from '../model/diagram.js';
import { child, childrenOf, property } from '../model/node.js';
import { getOrAdd, own } from '../support/collections.js';
import type { Element } from '../support/element.js';
import { ChartcheckError } from '../support/errors.js';
import { oneLine, splitList, suggestion } from '../support/text.js';
import type { Definitions } from '../workspace/definitions.js';
import type { Workspace } from '../workspace/workspace.js';
import { BehindBlocks } from './behind-blocks.js';
import { chartOfBlock } from './block-charts.js';
import { BUILT_IN } from './links.js';
import { drawnLine, lookOf } from './looks.js';
import type { Model } from './model.js';
import { chartPath } from './placement.js';

/** Parameters that concern only looks, tools or the generated code's names. */
const IRRELEVANT = new RegExp(
  `^(${[
    'SID|BlockType|Name|Position|ZOrder|Ports|Name(Location|Placement)|ShowName|HideAutomaticName|Block(Mirror|Rotation)|Orientation',
    'Font\\w+|(Fore|Back)groundColor|DropShadow|Icon(Display|Shape)|DisplayOption|ShowPortLabels|ContentPreviewEnabled|PortSchema',
    'Description|Tag|AttributesFormatString|UserData\\w*|RequirementInfo|Permissions|PermitHierarchicalResolution|Mask\\w+|(?!MATLABFcn)\\w+Fcn',
    'Library\\w+|Source(Type|Product\\w+|LibraryInfo)|Ancestor\\w+|RTW\\w+|FunctionWithSeparateData|FunctionInterfaceSpec|Opaque',
    'State(MustResolve\\w+|StorageClass|Name|Identifier|SignalObject)|LockScale|ZeroCross|DisableCoverage|Multi[tT]hread\\w+',
    'DataTypeOverride\\w*|MinMaxOverflowLogging|RequestExecContextInheritance|MinAlgLoopOccurrences|PropExecContext\\w+',
    'TreatAsGrouped\\w+|GeneratePreprocessorConditionals|SimViewingDevice|ScopeSpecification\\w*|Unit|CodeGenStateStorageClass',
  ].join('|')})$`,
);

const LIBRARY_NAMES: Record<string, string> = {
  'Direct Lookup Table (n-D)': 'LookupNDDirect',
  'Shift Arithmetic': 'ArithShift',
};

function typeOf(block: Block): string {
  if (block.chart) return 'Chart';
  const target = block.brokenLink?.target ?? '';
  if (!BUILT_IN.test(target)) return block.brokenLink ? 'Reference' : block.type === 'Model' ? 'SubSystem' : block.type;
  const name = oneLine(target.split('/').at(-1) ?? '');
  return own(LIBRARY_NAMES, name) ?? name;
}

function parametersOf({ nodes, type }: Block): Record<string, string> {
  const interfaces = nodes.flatMap((node) =>
    childrenOf(node, 'List').filter((list) => property(list, 'ListType') === 'InterfaceData'),
  );
  const entries = [...nodes, ...interfaces].toReversed().flatMap(({ properties }) => [...properties]);
  const isLink = type === 'Reference';
  return Object.fromEntries(
    entries.filter(([name]) => !IRRELEVANT.test(name) && name !== 'ListType' && (isLink || name !== 'SourceBlock')),
  );
}

/** The mask of an observer of CoCoSim is all that tells it from another subsystem. */
function observerParameters(block: Block): Record<string, string> {
  if (parameter(block, 'MaskType') !== 'Observer' && !block.masks.some(({ type }) => type === 'Observer')) return {};
  const annotation = block.masks.flatMap(({ parameters }) => parameters).find(({ name }) => name === 'AnnotationType');
  return { MaskType: 'Observer', AnnotationType: annotation?.text ?? 'ensures' };
}

/** The settings of a model that bear on how all its blocks run. */
function modelParameters({ settings }: Model): Record<string, string> {
  const hasTasks =
    settings.get('EnableMultiTasking') === 'on' || /^(Auto|Multi)/.test(settings.get('SolverMode') ?? '');
  return hasTasks && settings.get('AutoInsertRateTranBlk') === 'on' ? { AutoInsertRateTranBlk: 'on' } : {};
}

/** A model or a subsystem can replace the types of all that it holds. */
function overrideProblem(block: Block): string | undefined {
  const settings = [block, ...ancestorsOf(block)].map((each) =>
    each.parent ? parameter(each, 'DataTypeOverride') : each.file.diagram.properties.get('DataTypeOverride'),
  );
  const override = settings.findLast((setting) => setting !== undefined && setting !== 'UseLocalSettings');
  return override && !/Off$/.test(override) ? `its data type override '${override}' is not modelled` : undefined;
}

/** One use of a model: at the top, or under a Model block. */
interface Instance {
  model: Model;
  /** Goes before the paths and ids of its blocks. */
  path: string;
  id: string;
  /** The models that it lies in, to catch one that refers to itself. */
  within: string[];
}

function problemIn(error: unknown): string {
  if (!(error instanceof ChartcheckError) || error.code === 'limit') throw error;
  return oneLine(error.message.split('\n')[0]);
}

class SystemReader {
  readonly defaults: SystemProgram['defaults'] = [];
  readonly warnings: string[] = [];
  readonly references: { block: Block; result: DiagramBlock; instance: Instance }[] = [];
  private readonly tables = new Map<ModelFile, number>();
  private readonly ids = new Set<string>();
  private readonly workspace: Workspace;

  constructor(
    model: Model,
    top: Block,
    /** The names that the config gives values, which no mask may hide. */
    private readonly configured: readonly string[],
    private readonly behind?: BehindBlocks,
  ) {
    this.workspace = model.workspaceIn(top);
  }

  definitionsFor(mentions: unknown): Definitions {
    return this.workspace.definitionsFor(mentions);
  }

  adopt(text: string, from: Workspace): string {
    if (from === this.workspace) return text;
    const marked = text.replace(/(?<![\w.'])[A-Za-z]\w*/g, (name) =>
      this.configured.includes(name) ? `${name}__given` : name,
    );
    return this.workspace.adopt(marked, from).replaceAll('__given', '');
  }

  /** Adds digests of what lies behind the values that are not known, for a comparison. */
  withDigests(program: SystemProgram): SystemProgram {
    const { definitions } = program;
    const digests = this.workspace.digestsFor(mentionsIn(program), definitions);
    const unfollowedCode = `${digests.unfollowedCode}${this.behind?.digest()}`;
    return { ...program, definitions: { ...definitions, ...digests, unfollowedCode } };
  }

  private tableOf(file: ModelFile): number | undefined {
    if (file.blockDefaults.size === 0) return undefined;
    const table = (): SystemProgram['defaults'][number] =>
      Object.fromEntries([...file.blockDefaults].map(([type, values]) => [type, Object.fromEntries(values)]));
    return getOrAdd(this.tables, file, () => this.defaults.push(table()) - 1);
  }

  private elementOf(block: Block, { model, path, id: prefix }: Instance): Element {
    let id = prefix + (block.sid ?? (block.parent ? `b${this.ids.size}` : '0'));
    while (this.ids.has(id)) id += "'";
    this.ids.add(id);
    const ssid = Number(block.sid?.split(':').at(-1)) || 0;
    return {
      kind: 'block',
      id,
      ssid,
      sid: block.sid && `${model.file.name}:${block.sid}`,
      path: path + chartPath(block),
    };
  }

  read(block: Block, instance: Instance): DiagramBlock {
    const { model } = instance;
    const parameters = block.parent ? { ...parametersOf(block), ...observerParameters(block) } : {};
    const result: DiagramBlock = {
      element: this.elementOf(block, instance),
      name: block.name,
      type: typeOf(block),
      parameters,
      defaults: this.tableOf(block.file),
      inputs: {},
      look: lookOf(block),
    };
    if (result.type !== 'Reference') delete parameters.SourceBlock;
    if (isCommented(block)) return result;
    const isOpaque = block.children.length === 0 && !block.chart;
    const [setter] =
      isOpaque && !/^(Inport|Outport|Terminator)$/.test(block.type)
        ? Object.keys(parameters).flatMap((name) => model.setterOf(block, name) ?? [])
        : [];
    if (setter) result.problem = `${setter} may change its parameters`;
    // A block's own mask feeds its built-in parameters, but a link's values are the mask's.
    const workspaceOf = (name: string): Workspace =>
      isOpaque && !block.brokenLink && !block.promotedTo.has(name)
        ? model.workspaceIn(block)
        : model.workspaceAt(block, name);
    const adopted = Object.entries(parameters).map(([name, text]) => {
      const workspace = workspaceOf(name);
      if (workspace !== this.workspace) this.behind?.addTexts(workspace, result.element.path, [text]);
      // An S-function's parameters are a list of expressions.
      return [name, this.adopt(name === 'Parameters' && text.includes(',') ? `[${text}]` : text, workspace)];
    });
    if (setter) this.behind?.addSetters(model.workspaceIn(block));
    if (isOpaque && block.type !== 'ModelReference') this.behind?.addFiles(model.workspaceIn(block), block);
    const changed = adopted.filter(([name, text]) => text !== parameters[name]);
    if (changed.length > 0) result.expressions = Object.fromEntries(changed);
    try {
      if (block.chart) result.chart = chartOfBlock(model, block, result.element);
      else if (block.type === 'ModelReference') this.references.push({ block, result, instance });
      else if (!block.brokenLink && (block.type === 'SubSystem' || !block.parent))
        this.readContents(block, result, instance);
    } catch (error) {
      result.problem = problemIn(error);
    }
    return result;
  }

  /** Opens the models that Model blocks refer to, and those that these refer to. */
  async readReferences(): Promise<void> {
    for (const { block, result, instance } of this.references)
      await this.readReference(block, result, instance).catch((error) => {
        // Two revisions in different folders have the same problem.
        result.problem = problemIn(error).replaceAll(dirname(resolve(instance.model.path)) + sep, '');
        this.behind?.addFiles(instance.model.workspaceIn(block), block);
      });
  }

  private async readReference(block: Block, result: DiagramBlock, instance: Instance): Promise<void> {
    const name = (parameter(block, 'ModelNameDialog') ?? parameter(block, 'ModelName') ?? '').replace(
      /\.(slx|mdl)$/,
      '',
    );
    const refuse = (problem: string): never => {
      throw new ChartcheckError('unsupported', problem);
    };
    if (instance.within.includes(name)) refuse(`the model ${name} refers to itself`);
    const texts = modelArguments(block) ?? refuse('its model arguments are stored in a form that is not read');
    const args = { texts, evaluatedIn: instance.model.workspaceAt(block), source: `block ${oneLine(block.name)}` };
    if (texts.size > 0) this.behind?.addTexts(args.evaluatedIn, result.element.path, texts.values());
    const model = (await instance.model.referenced(name, args)) ?? refuse(`the model ${name} is not at hand`);
    this.warnings.push(...model.warnings);
    if (model.fixedStep) result.parameters.ModelStep = this.adopt(model.fixedStep, model.workspaceAt(model.root));
    const { path, id } = result.element;
    this.readContents(model.root, result, {
      model,
      path: `${path}/`,
      id: `${id}:`,
      within: [...instance.within, name],
    });
  }

  private readContents(block: Block, result: DiagramBlock, instance: Instance): void {
    const system = block.nodes.map((node) => child(node, 'System')).findLast(Boolean);
    result.problem ??= overrideProblem(block);
    const children: DiagramBlock[] = [];
    const positions = new Map<string, number>();
    for (const [at, inner] of block.children.entries()) {
      children.push(this.read(inner, instance));
      positions.set(inner.name, at).set(
        `#${property(
          inner.nodes.find(({ tag }) => tag === 'Block'),
          'SID',
        )}`,
        at,
      );
    }
    result.children = children;
    result.look.lines = childrenOf(system, 'Line').map((node) => {
      const line = drawnLine(node, (key) => positions.get(key));
      if (line.source) connect(children, line, line.source, property(node, 'Name'));
      return line;
    });
  }
}

function connect(blocks: DiagramBlock[], line: DrawnLine, source: LineSource, name?: string): void {
  const driver = blocks[source.block];
  driver.look.outputs = Math.max(driver.look.outputs, source.port);
  if (name) (driver.signalNames ??= {})[source.port] = name.replace(/^<(.*)>$/s, '$1');
  if (line.target) {
    const { block, port } = line.target;
    blocks[block].inputs[port] = source;
    blocks[block].look.inputs = Math.max(blocks[block].look.inputs, Number(/^in:(\d+)/.exec(port)?.[1] ?? 0));
  }
  for (const branch of line.branches) connect(blocks, branch, source);
}

/** The values that a Model block gives its model's arguments; undefined if it has some that we cannot read. */
function modelArguments(block: Block): Map<string, string> | undefined {
  const held = block.nodes.flatMap(({ children }) => children);
  const listed = (name: string): string[] => {
    const array = held.find((node) => property(node, 'PropName') === name);
    return array
      ? array.children.map((item) => property(item, 'value') ?? item.text)
      : splitList(parameter(block, name) ?? '').filter(Boolean);
  };
  const [names, values] = ['ParameterArgumentNames', 'ParameterArgumentValues'].map(listed);
  const hasOthers = held.some(
    (node) => /InstanceParameters/.test(property(node, 'PropName') ?? node.tag) && node.children.length > 0,
  );
  if (hasOthers || names.length !== values.length) return undefined;
  return new Map(names.flatMap((name, at) => (values[at] ? [[name, values[at]]] : [])));
}

/** The subsystem with this path, or with a path that ends in it. */
export function subsystemAt(model: Model, path: string): Block {
  const wanted = oneLine(path).replace(/^\/|\/$/g, '');
  if (wanted === '' || wanted === model.file.name) return model.root;
  const systems = blocksUnder(model.root).filter(
    (block) => block.type === 'SubSystem' && !block.chart && !block.parent?.chart && !isCommented(block),
  );
  const groups = [wanted, wanted.replace(`${model.file.name}/`, '')].map((name) =>
    systems.filter((block) => oneLine(block.path) === name),
  );
  const found =
    [...groups, systems.filter((block) => `/${oneLine(block.path)}`.endsWith(`/${wanted}`))].find(
      ({ length }) => length > 0,
    ) ?? [];
  if (found.length === 1) return found[0];
  const paths = (found.length > 0 ? found : systems).map(chartPath);
  const problem =
    found.length > 0
      ? `'${path}' fits ${found.length} subsystems`
      : `no subsystem is called '${path}'${suggestion(wanted, paths)}`;
  throw new ChartcheckError(
    'unknown-system',
    `${problem}; give / for the whole model, or one of:\n  ${paths.slice(0, 30).join('\n  ')}`,
  );
}

/** The config wins over masks. So where it gives a value to the name of a chosen option, that replaces the option's number. */
function applyConfiguredOptions(top: Block, configured: readonly string[]): string[] {
  return [top, ...blocksUnder(top)].flatMap((block) =>
    block.masks
      .flatMap(({ parameters }) => parameters)
      .filter(
        ({ style, text = '', evaluated }) =>
          evaluated && /^(popup|radiobutton)$/.test(style) && configured.includes(text),
      )
      .map((choice) => {
        choice.style = 'edit';
        return `the mask of ${chartPath(block)} takes ${choice.name} from the config's ${choice.text}, not from its list`;
      }),
  );
}

export async function readSystem(
  model: Model,
  path: string,
  configured: readonly string[] = [],
): Promise<{ program: SystemProgram; warnings: string[] }> {
  const top = subsystemAt(model, path);
  const replaced = applyConfiguredOptions(top, configured);
  const reader = new SystemReader(model, top, configured, new BehindBlocks());
  const root = reader.read(top, instanceOf(model));
  await reader.readReferences();
  if (root.problem) throw new ChartcheckError('unsupported', `${path}: ${root.problem}`);
  return {
    program: reader.withDigests(programOf(model, top, root, reader)),
    warnings: [...replaced, ...reader.warnings],
  };
}

/** A whole model, with the models that it refers to left closed. */
export function readWithoutReferences(model: Model, configured: readonly string[]): SystemProgram {
  const reader = new SystemReader(model, model.root, configured);
  return programOf(model, model.root, reader.read(model.root, instanceOf(model)), reader);
}

/** The blocks of a chart's Simulink function; undefined if they are not all at hand. */
export function readFunction(model: Model, subsystem: Block): SystemProgram | undefined {
  const reader = new SystemReader(model, subsystem, []);
  const root = reader.read(subsystem, instanceOf(model));
  return root.children && !root.problem && reader.references.length === 0
    ? programOf(model, subsystem, root, reader)
    : undefined;
}

const instanceOf = (model: Model): Instance => ({ model, path: '', id: '', within: [model.file.name] });

const mentionsIn = ({ root, fixedStep }: Pick<SystemProgram, 'root' | 'fixedStep'>): unknown => [
  [root, ...blocksIn(root)].map(({ parameters, expressions, chart }) => [
    { ...parameters, ...expressions },
    chart?.program.data.map(({ type }) => type),
  ]),
  fixedStep,
];

function programOf(model: Model, top: Block, root: DiagramBlock, reader: SystemReader): SystemProgram {
  const fixedStep = model.fixedStep && reader.adopt(model.fixedStep, model.workspaceAt(model.root));
  return {
    model: model.file.name,
    path: top.parent ? chartPath(top) : '/',
    root: { ...root, parameters: { ...root.parameters, ...modelParameters(model) } },
    definitions: reader.definitionsFor(mentionsIn({ root, fixedStep })),
    fixedStep,
    defaultType: model.settings.get('DefaultUnderspecifiedDataType') === 'single' ? 'single' : 'double',
    booleanLogic: model.settings.get('BooleanDataType') !== 'off',
    defaults: reader.defaults,
  };
}
