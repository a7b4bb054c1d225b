// The projects of one run, and the files that their models share.
import { dirname, extname, resolve } from 'node:path';
import { type ModelFile, openModelFile } from '../model/container.js';
import { type Dictionary, readDictionary } from '../model/dictionary.js';
import { getOrAdd } from '../support/collections.js';
import { ChartcheckError } from '../support/errors.js';
import { readBytes } from '../support/files.js';
import { indexMembers } from '../workspace/enumerations.js';
import type { DataSource } from '../workspace/precedence.js';
import {
  foldersUpFrom,
  isClassFolder,
  isMatlabProject,
  isProjectFolder,
  listFiles,
  ProjectFiles,
} from '../workspace/project-files.js';
import { Scripts } from '../workspace/scripts.js';
import { bindingsOf } from '../workspace/stored-values.js';

export type LinkedData = DataSource & Pick<Dictionary, 'references' | 'configurations'>;

export class Project {
  private followed: Scripts | undefined;
  private readonly dataFiles = new Map<string, Promise<LinkedData>>();

  constructor(
    readonly files: ProjectFiles,
    private readonly modelFiles: Map<string, Promise<ModelFile>>,
    /** Why parts of the project's folder could not be listed. */
    readonly warnings: string[],
  ) {}

  get scripts(): Scripts {
    return (this.followed ??= new Scripts(this.files));
  }

  /** A file that another one links or refers to. It is kept for the rest of the run. */
  linkedFile(file: string): Promise<ModelFile> {
    return getOrAdd(this.modelFiles, resolve(file), async () => openModelFile(file, await readBytes(file)));
  }

  /** A file that the user has named. A run may have thousands, so only those that others can link to are kept. */
  async namedFile(file: string, bytes?: Uint8Array): Promise<ModelFile> {
    const model = await (this.modelFiles.get(resolve(file)) ?? openModelFile(file, bytes ?? (await readBytes(file))));
    if (model.diagram.tag !== 'Model') {
      this.modelFiles.set(resolve(file), Promise.resolve(model));
    }
    return model;
  }

  linkedData(file: string): Promise<LinkedData> {
    return getOrAdd(this.dataFiles, file, async () => {
      if (extname(file).toLowerCase() !== '.sldd') {
        const bindings = this.files.matFile(file);
        if (!bindings)
          throw new ChartcheckError('damaged-file', 'neither a dictionary nor a MAT-file that can be read');
        return { file, bindings, members: new Map(), references: [], configurations: new Map() };
      }
      const { designData, references, configurations, rawValues } = readDictionary(await readBytes(file));
      const bindings = bindingsOf(designData, this.files.label(file));
      return { file, bindings, members: indexMembers(bindings), references, configurations, rawValues };
    });
  }
}

/** Finds the project of each file. It remembers all that it reads, so each run makes its own. */
export class Projects {
  private readonly modelFiles = new Map<string, Promise<ModelFile>>();
  private readonly projects = new Map<string, Project>();
  private readonly marked = new Map<string, boolean>();
  private included: string[] | undefined;

  constructor(private readonly include: readonly string[] = []) {}

  /** The folder that the user gave, else the nearest MATLAB project above the file, else the file's own folder alone. */
  of(file: string, givenFolder?: string): Project {
    const folder = dirname(resolve(file));
    const isMarked = (above: string): boolean => getOrAdd(this.marked, above, () => isMatlabProject(above));
    const root = givenFolder === undefined ? foldersUpFrom(folder).find(isMarked) : resolve(givenFolder);
    return getOrAdd(this.projects, root === undefined ? `beside ${folder}` : `under ${root}`, () => {
      const warnings: string[] = [];
      const files = listFiles(root ?? folder, root === undefined ? isClassFolder : isProjectFolder, (error) => {
        warnings.push(`any definitions in this folder are left out: ${(error as Error).message}`);
      });
      return new Project(new ProjectFiles(root ?? folder, files, this.includedFiles()), this.modelFiles, warnings);
    });
  }

  hasRead(file: string): boolean {
    return this.modelFiles.has(resolve(file));
  }

  private includedFiles(): string[] {
    try {
      return (this.included ??= this.include.flatMap((folder) => listFiles(folder, isProjectFolder)));
    } catch (error) {
      throw error instanceof ChartcheckError ? new ChartcheckError(error.code, `--include ${error.message}`) : error;
    }
  }
}
