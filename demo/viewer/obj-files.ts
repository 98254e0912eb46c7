/** Babylon says nothing of what an OBJ lacks, and paints a checkerboard for a missing texture. */

const LIBRARY = /^[ \t]*mtllib[ \t]+(.+?)[ \t]*$/gim;
/** A texture's file comes after any options, whose values are numbers or switches. */
const TEXTURE = /^[ \t]*map_\w+[ \t]+(?:-\w+(?:[ \t]+(?:[-\d.]+|on|off)(?=[ \t]))*[ \t]+)*(.+?)[ \t]*$/gim;

export const baseName = (path: string): string => path.split(/[:/\\]/).at(-1)!;

/** The same files without their references to any that are not among them, and the names of those. */
export async function withoutMissingFiles(model: File, files: File[]): Promise<{ files: File[]; missing: string[] }> {
  const missing = new Set<string>();
  const used = new Set<File>();
  const mend = async (file: File, reference: RegExp): Promise<File> => {
    const text = (await file.text()).replace(reference, (line, path: string) => {
      const found = files.find(({ name }) => name.toLowerCase() === baseName(path).toLowerCase());
      if (found) used.add(found);
      else missing.add(baseName(path));
      return found ? line.replace(path, () => found.name) : "";
    });
    return new File([text], file.name);
  };
  const mended = [await mend(model, LIBRARY)];
  const libraries = [...used];
  for (const library of libraries) mended.push(await mend(library, TEXTURE));
  return { files: [...mended, ...[...used].slice(libraries.length)], missing: [...missing] };
}
