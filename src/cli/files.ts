import { mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { getSystemErrorMap } from "node:util";

/** The reason alone, such as "no such file or directory": Node's own message repeats the code, call and path. */
export function reasonOf(error: unknown): string {
  const { errno = 0, message = String(error) } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

export async function readBytes(file: string | URL): Promise<Uint8Array<ArrayBuffer>> {
  try {
    return new Uint8Array(await readFile(file));
  } catch (cause) {
    throw new Error(reasonOf(cause), { cause });
  }
}

/** Every format that is read here starts with ASCII, so a zero among the first two bytes gives UTF-16 away. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

/** Text without its byte-order mark or DOS end mark, and with plain line ends. */
export function decodeText(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r+\n?/g, "\n");
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}

export function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(decodeText(bytes));
  } catch (cause) {
    throw new Error(`it is not valid JSON: ${reasonOf(cause)}`, { cause });
  }
}

function attempt(file: string, action: () => void): void {
  try {
    action();
  } catch (cause) {
    throw new Error(`Cannot write ${file}: ${reasonOf(cause)}`, { cause });
  }
}

/** Fails before a long bake rather than after it. Renaming over anything but a file would destroy it. */
export function checkOutput(file: string): void {
  attempt(file, () => {
    const existing = statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory() || /[\\/]$/.test(file)) throw new Error("it is a folder; name a file in it");
    if (existing && !existing.isFile()) throw new Error("it is not a regular file");
  });
}

/** Writes all files under other names and then renames them, so that none is ever seen in part. */
export function writeFiles(files: Map<string, Uint8Array>): void {
  const drafts = new Map<string, string>();
  try {
    for (const [file, bytes] of files) {
      attempt(file, () => {
        mkdirSync(path.dirname(file), { recursive: true });
        drafts.set(file, path.join(path.dirname(file), `.progressive-lod-${process.pid}-${drafts.size}.tmp`));
        writeFileSync(drafts.get(file)!, bytes, { flush: true });
      });
    }
    for (const [file, draft] of drafts) attempt(file, () => renameSync(draft, file));
  } finally {
    for (const draft of drafts.values()) rmSync(draft, { force: true });
  }
}
