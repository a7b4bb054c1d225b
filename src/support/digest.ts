import { createHash } from 'node:crypto';

/** A short text that changes whenever the content does. Stored programs and reports hold such digests, so it must not change. */
export const digestOf = (content: string | Uint8Array): string =>
  createHash('sha256').update(content).digest('hex').slice(0, 16);
