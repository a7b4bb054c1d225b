/** What a name outside a chart can stand for, as plain data. */

export interface EnumDefinition {
  members: Record<string, number>;
  /** The first member, if absent. */
  default?: string;
}

export interface BusField {
  name: string;
  type: string;
  size: string;
  minimum?: string;
  maximum?: string;
}

/** A value as a MATLAB expression, which is parsed and never run. `text` is null when it cannot be read. */
export interface ValueDefinition {
  text: string | null;
  source: string;
  /** Why `text` is null, such as `a.m and b.m disagree`. */
  reason?: string;
}

/** A `Simulink.Signal` object. What it leaves to be inherited is absent. */
export interface SignalDefinition {
  type?: string;
  size?: string;
  initial?: string;
  minimum?: string;
  maximum?: string;
}

/** What one name means, and where that comes from. The names in its texts belong to the workspace that gave it. */
export type Definition = { source: string } & (
  | { kind: 'value'; text: string }
  | { kind: 'enum'; enumeration: EnumDefinition }
  | { kind: 'bus'; fields: BusField[] }
  | { kind: 'alias'; type: string }
  | { kind: 'signal'; signal: SignalDefinition }
  | { kind: 'unknown'; reason: string; isType: boolean }
);

/** The names that a program takes from outside itself. */
export interface Definitions {
  values: Record<string, ValueDefinition>;
  enums: Record<string, EnumDefinition>;
  buses: Record<string, BusField[]>;
  /** Other names for types. */
  aliases: Record<string, string>;
  /** Enumerations, buses and aliases that are in conflict or unreadable, with the reason. Their tables lack them. */
  unknownTypes?: Record<string, string>;
  /** The project's functions and classes that it names, each with a digest of its code. */
  functions?: Record<string, string>;
  /** A digest of the model's custom C code; empty if it has none. */
  customCode?: string;
  /** Digests of the dictionaries, MAT-files and model workspace of which nothing can be read; empty if there are none. */
  unreadData?: string;
  /** A digest of the code behind the definitions that are not known; empty if there are none. */
  unfollowedCode?: string;
}

/** The name of a variable that another of its name hides. `count` tells several such apart. */
export const outerName = (name: string, count: number): string => `${name}__outer${count > 1 ? count : ''}`;

export const hiddenBy = (name: string): string => name.replace(/__outer\d*$/, '');

/** Writes such names for a reader: `gain (outer)`. */
export const withOuterNames = (text: string): string =>
  text.replace(/__outer(\d*)\b/g, (_, count) => ` (outer${count && ` ${count}`})`);

export const noDefinitions = (): Definitions => ({ values: {}, enums: {}, buses: {}, aliases: {} });

/** A MATLAB expression for a structure. Fields that cannot be read are left out, and fail where they are used. */
export function structText(fields: readonly [string, string | null][]): string {
  const readable = fields.filter(([name, text]) => text !== null && /^\w+$/.test(name));
  return `struct(${readable.map(([name, text]) => `'${name}', ${text}`).join(', ')})`;
}
