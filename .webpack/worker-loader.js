import { bundleWorker, workerScriptModule } from "./bundle-worker.js";

export default function workerLoader() {
  const { code, files } = bundleWorker();
  for (const file of files) this.addDependency(file);
  return workerScriptModule(code);
}
