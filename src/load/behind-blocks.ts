// Digests what blocks rest on that is neither stored in them nor understood, so that a comparison notices when it changes.
import { type Block, blocksUnder, isCommented, parameter } from '../model/diagram.js';
import { getOrAdd, own, unique } from '../support/collections.js';
import { digestOf } from '../support/digest.js';
import type { Workspace } from '../workspace/workspace.js';

const FILE_PARAMETERS: Record<string, string[]> = {
  'S-Function': ['FunctionName', 'SFunctionModules'],
  FromFile: ['FileName'],
  FromSpreadsheet: ['FileName'],
  FMU: ['FMUName'],
  ModelReference: ['ModelNameDialog', 'ModelName', 'ModelFile'],
};

export class BehindBlocks {
  /** Each workspace with the first block that uses it, since two masks may swap their values. */
  private readonly uses = new Map<Workspace, { place: string; texts: Set<string> }>();
  private readonly parts: string[] = [];

  /** Expressions that are evaluated in a workspace. */
  addTexts(workspace: Workspace, place: string, texts: Iterable<string>): void {
    const use = getOrAdd(this.uses, workspace, () => ({ place, texts: new Set<string>() }));
    for (const text of texts) use.texts.add(text);
  }

  /** The files that stand behind a block whose contents are not read. */
  addFiles({ surroundings }: Workspace, block: Block): void {
    const files = (own(FILE_PARAMETERS, block.type) ?? []).flatMap((name) => parameter(block, name) ?? []);
    if (block.brokenLink?.missing === 'file') files.push(block.brokenLink.target.split('/')[0]);
    for (const file of files) this.parts.push(surroundings.filesDigest(file));
  }

  /** The callbacks and masks, for a block whose parameters they may set. */
  addSetters({ surroundings, maskCode }: Workspace): void {
    this.parts.push(surroundings.codeDigest(`set_param ${maskCode}`));
  }

  /** Empty if nothing lies behind them. */
  digest(): string {
    const ofUses = [...this.uses].map(([workspace, { place, texts }]) => {
      const used = workspace.definitionsFor([...texts]);
      const { functions = {}, unreadData, unfollowedCode } = workspace.digestsFor([...texts], used);
      const digests = [...Object.values(functions), unreadData, unfollowedCode].filter(Boolean);
      return digests.length > 0 ? `${place} ${digests}` : '';
    });
    const parts = unique([...this.parts, ...ofUses])
      .filter(Boolean)
      .sort();
    return parts.length > 0 ? digestOf(parts.join('\n')) : '';
  }
}

/** For the blocks of a Simulink function, or of all those of a chart. */
export function digestUnder(top: Block, workspaceIn: (block: Block) => Workspace): string {
  const behind = new BehindBlocks();
  for (const block of blocksUnder(top).filter((each) => !isCommented(each))) {
    const workspace = workspaceIn(block);
    behind.addFiles(workspace, block);
    if (workspace === workspaceIn(top)) continue;
    const texts = block.nodes.flatMap(({ properties }) => [...properties.values()]);
    behind.addTexts(workspace, block.path.slice(top.path.length), texts);
  }
  return behind.digest();
}
