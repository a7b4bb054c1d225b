// What is stored for the names in some code, by which a change is noticed in a value that cannot be read.
import type { ModelWorkspace } from '../model/container.js';
import type { Stored } from '../model/stored.js';
import { unique } from '../support/collections.js';
import type { Digests } from './digests.js';
import type { ProjectFiles } from './project-files.js';

export interface StoredSource {
  file: string;
  /** For each name, all that is stored of it. Without this, the whole file counts. */
  rawValues?: ReadonlyMap<string, () => string>;
}

export interface StoredSources {
  dictionaries: readonly StoredSource[];
  /** The dictionaries that were found but could not be read. */
  damagedFiles: readonly string[];
  modelWorkspace: ModelWorkspace;
  files: ProjectFiles;
}

/** A part that cannot be read may lie anywhere in the workspace's bytes, and so may the properties of an object. */
function textOf(value: Stored, wholeDigest: string): string {
  if (value.kind === 'unreadable') return wholeDigest;
  if (value.kind !== 'records') return Object.values(value).join(' ');
  const records = value.records.map(({ className, fields }) => [
    className === 'struct' ? '' : `${className} ${wholeDigest}`,
    [...fields].map(([name, field]) => `${name}: ${textOf(field, wholeDigest)}`),
  ]);
  return JSON.stringify([value.dims, records]);
}

/** Covers the sources of which nothing can be read, and which so may define any name. Empty if there are none. */
export function unreadDataOf({ damagedFiles, modelWorkspace, files }: StoredSources, digests: Digests): string {
  const ofWorkspace = modelWorkspace.kind === 'unreadable' ? [modelWorkspace.digest()] : [];
  return [
    ...unique([...damagedFiles, ...files.unreadMatFiles]).map((file) => digests.ofFile(file)),
    ...ofWorkspace,
  ].join();
}

export function storedFor(code: string, sources: StoredSources, digests: Digests): string {
  const { dictionaries, modelWorkspace: workspace } = sources;
  const parts = dictionaries.flatMap(({ file, rawValues }) => (rawValues ? [] : digests.ofFile(file)));
  const wordsIn = (text: string): string[] => text.match(/[A-Za-z]\w*/g) ?? [];
  // A stored expression may name other values.
  const names = new Set(wordsIn(code));
  for (const name of names) {
    const texts = dictionaries.flatMap(({ rawValues }) => rawValues?.get(name)?.() ?? []);
    const own = workspace.kind === 'stored' && workspace.variables.get(name);
    if (own) texts.push(textOf(own, workspace.digest()));
    parts.push(...texts);
    for (const word of texts.flatMap(wordsIn)) names.add(word);
  }
  return parts.join();
}
