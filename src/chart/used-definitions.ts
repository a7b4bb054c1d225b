import { digestOf } from '../support/digest.js';
import type { Definitions } from '../workspace/definitions.js';
import { namesIn } from '../workspace/workspace.js';
import type { PlacedChart } from './placed.js';
import type { Program } from './program.js';

type FunctionBlocks = NonNullable<PlacedChart['functionBlocks']>;

/** Covers the blocks of a function, the values and types that they name, and the functions that they call. */
function digestOfFunction(name: string, blocks: FunctionBlocks): string {
  const reached = new Set([name]);
  const parts: string[] = [];
  for (const each of reached)
    for (const block of blocks.get(each) ?? []) {
      const [text, workspace] = [block.describe(), block.workspace()];
      const used = workspace.definitionsFor(text);
      const values = Object.entries(used.values).map(([key, value]) => [key, value.text]);
      parts.push(
        JSON.stringify([text, values, used.enums, used.buses, used.aliases, workspace.digestsFor(text, used)]),
      );
      for (const word of namesIn(text, new Set())) reached.add(word);
    }
  return digestOf(parts.sort().join());
}

function digestsOfBlocks(mentions: unknown, blocks?: FunctionBlocks): Record<string, string> {
  if (!blocks?.size) return {};
  const called = [...namesIn(mentions, new Set())].filter((name) => blocks.has(name));
  return Object.fromEntries(called.map((name) => [name, digestOfFunction(name, blocks)]));
}

/** The outside definitions that a program mentions, directly or through one another. */
export function definitionsFor({ data, functions, root, timing }: Program, placed: PlacedChart): Definitions {
  const { workspace, functionBlocks } = placed;
  const mentions = [data, functions, root, timing];
  const used = workspace.definitionsFor(mentions);
  const digests = workspace.digestsFor(mentions, used);
  const unfollowedCode = `${digests.unfollowedCode}${placed.behindOwnFunctions?.() ?? ''}`;
  return {
    ...used,
    ...digests,
    unfollowedCode,
    functions: { ...digests.functions, ...digestsOfBlocks(mentions, functionBlocks) },
  };
}
