import { readFile } from "node:fs/promises";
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
