// Finds the libraries and dictionaries that a model is linked to.
import { basename } from 'node:path';
import type { ModelFile } from '../model/container.js';
import { type Block, blocksUnder, isCommented, linkTarget } from '../model/diagram.js';
import { descendants } from '../model/node.js';
import { unique } from '../support/collections.js';
import { messageOf } from '../support/errors.js';
import { oneLine } from '../support/text.js';
import type { LinkedData, Project } from './project.js';

/** The libraries that come with Simulink, whose blocks no model brings along. */
export const BUILT_IN =
  /^(simulink(_extras|_need_slupdate|3)?|(sl)?pid_?lib|hdlsllib|sldvlib|cocosimLibs|dspsigattribs)\//;

export interface Search {
  project: Project;
  /** The model's folder. */
  folder: string;
  /** What may affect a verdict. */
  warnings: string[];
  /** What only leaves charts out. */
  libraryWarnings: string[];
}

/** The nearest model or library of this name. Of two in one folder, MATLAB takes the `.slx`. */
export function findModelFile(name: string, { project, folder, warnings }: Search): string | undefined {
  const files = project.files.nearest(name, ['.slx', '.mdl'], folder);
  const [first, ...others] = files.map((file) => project.files.label(file));
  if (others.length > 0) warnings.push(`${name} is taken from ${first}, but is just as near in ${others.join(', ')}`);
  return files[0];
}

/** The model and the files that it links to, by name. One that cannot be read is named in `damaged`. */
export async function loadLibraries(
  model: ModelFile,
  search: Search,
): Promise<{ libraries: Map<string, ModelFile>; damaged: Set<string> }> {
  const libraries = new Map([[model.name, model]]);
  const tried = new Set([model.name]);
  const damaged = new Set<string>();
  for (const { diagram } of libraries.values()) {
    for (const node of descendants(diagram)) {
      const name = node.tag === 'Block' ? linkTarget(node)?.split('/')[0] : undefined;
      if (!name || tried.has(name)) continue;
      tried.add(name);
      const file = findModelFile(name, search);
      try {
        if (file) libraries.set(name, await search.project.linkedFile(file));
      } catch (error) {
        damaged.add(name);
        search.libraryWarnings.push(`library ${file}: ${messageOf(error)}`);
      }
    }
  }
  return { libraries, damaged };
}

export function brokenLinkWarnings(root: Block, damaged: ReadonlySet<string>): string[] {
  const absent: string[] = [];
  const unresolved: string[] = [];
  for (const block of blocksUnder(root)) {
    if (!block.brokenLink || isCommented(block)) continue;
    const { target, missing } = block.brokenLink;
    const [library] = target.split('/');
    if (missing === 'block') unresolved.push(oneLine(`${block.path} (to ${target})`));
    else if (!library.startsWith('simulink') && !BUILT_IN.test(target) && !damaged.has(library)) absent.push(library);
  }
  const warn = (what: string, names: string[]): string[] =>
    names.length > 0 ? [`${what}, so any chart in them is left out: ${unique(names).join(', ')}`] : [];
  return [
    ...warn('linked libraries not found', absent),
    ...warn('links that their library cannot resolve', unresolved),
  ];
}

/** The dictionaries of the files and those that they refer to, and the names of those that cannot be read. */
export async function loadDictionaries(
  files: Iterable<ModelFile>,
  { project, folder, warnings }: Search,
): Promise<{ dictionaries: LinkedData[]; missing: string[]; damagedFiles: string[] }> {
  const fileName = (path: string): string => basename(path.replaceAll('\\', '/'));
  const names = new Set([...files].flatMap(({ dataSources }) => dataSources.map(fileName)));
  const dictionaries: LinkedData[] = [];
  const missing: string[] = [];
  const damagedFiles: string[] = [];
  for (const name of names) {
    // Where several are equally near, all are read, so that any entry on which they differ is a conflict.
    const found = project.files.nearest(name, [''], folder);
    try {
      if (found.length === 0) throw new Error('not found; --include DIR names its folder');
      for (const file of found) {
        const data = await project.linkedData(file);
        dictionaries.push(data);
        for (const reference of data.references) names.add(fileName(reference));
      }
    } catch (error) {
      missing.push(name);
      damagedFiles.push(...found);
      warnings.push(`data dictionary ${name}: ${messageOf(error)}`);
    }
  }
  return { dictionaries, missing, damagedFiles };
}
