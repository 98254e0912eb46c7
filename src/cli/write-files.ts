import { mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { reasonOf } from "./read-file.js";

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
