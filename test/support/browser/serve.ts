import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";

/** What a URL prefix serves: a folder, fixed content, or content made from the rest of the path. */
export type Route = { folder: string } | { content: string | Uint8Array } | ((rest: string) => Promise<Uint8Array>);

export interface Server {
  origin: string;
  close(): Promise<void>;
}

const contentTypes: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

async function read(route: Route, rest: string): Promise<string | Uint8Array> {
  if (typeof route === "function") return route(rest);
  return "content" in route ? route.content : readFile(path.join(route.folder, path.normalize(`/${rest}`)));
}

/** Serves on a free port of 127.0.0.1. The longest prefix that matches wins, and `/` means `/index.html`. */
export async function serve(routes: Record<string, Route>): Promise<Server> {
  const prefixes = Object.keys(routes).sort((a, b) => b.length - a.length);
  const server = createServer(async (request, response) => {
    try {
      const url = decodeURIComponent(request.url!.split("?")[0]).replace(/\/$/, "/index.html");
      const prefix = prefixes.find((candidate) => url.startsWith(candidate));
      if (!prefix) throw new Error(`No route for ${url}`);
      const body = await read(routes[prefix], url.slice(prefix.length));
      response.writeHead(200, { "content-type": contentTypes[path.extname(url)] ?? "application/octet-stream" });
      response.end(body);
    } catch (error) {
      response.writeHead(404).end(String(error));
    }
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
