import { readFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { ChartcheckError, messageOf } from './errors.js';
import { enforceLimit } from './limits.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder, not a file',
  ENOTDIR: 'a part of its path is not a folder',
  EEXIST: 'a file of that name is in the way',
  ENOSPC: 'the disk is full',
};

export const fileCause = (error: unknown): string =>
  CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);

export async function readBytes(file: string): Promise<Uint8Array> {
  try {
    enforceLimit('fileBytes', (await stat(file)).size, 'its size in bytes');
    return await readFile(file);
  } catch (error) {
    throw error instanceof ChartcheckError ? error : new ChartcheckError('unreadable-file', fileCause(error));
  }
}

/** Writes beside the target and renames, so that nobody ever sees half a file. */
export async function writeWhole(file: string, content: string): Promise<void> {
  const target = await realpath(file).catch(() => file);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    const existing = await stat(file).catch(() => undefined);
    // Renaming over a device or a pipe would replace it.
    if (existing && !existing.isFile()) return await writeFile(file, content);
    await writeFile(draft, content);
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw new ChartcheckError('unwritable-file', `cannot write ${file}: ${fileCause(error)}`);
  }
}
