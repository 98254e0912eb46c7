import type { DataBuffer } from "@babylonjs/core/Buffers/dataBuffer.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { WebGPUEngine } from "@babylonjs/core/Engines/webgpuEngine.js";

/** The flags of `GPUBufferUsage`, and `GPUMapMode.READ`. */
const [MAP_READ, COPY_SRC, COPY_DST, STORAGE, READ] = [1, 4, 8, 128, 1];
const GROUP_SIZE = 64;
const MOST_GROUPS = 1024;

const code = `
@group(0) @binding(0) var<storage, read> original: array<u32>;
@group(0) @binding(1) var<storage, read_write> copy: array<u32>;
@compute @workgroup_size(${GROUP_SIZE})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  for (var at = id.x; at < arrayLength(&copy); at += groups.x * ${GROUP_SIZE}u) { copy[at] = original[at]; }
}`;

const pipelines = new WeakMap<GPUDevice, GPUComputePipeline>();

/**
 * What a vertex or index buffer holds, padded to four bytes, or null if that cannot be read. Babylon does not let its
 * buffers be copied from, but a shader may read them.
 */
export async function readBackOnWebGpu(
  engine: AbstractEngine,
  buffer: DataBuffer,
): Promise<Uint8Array<ArrayBuffer> | null> {
  const device = (engine as WebGPUEngine)._device;
  const source = buffer.underlyingResource as GPUBuffer;
  const size = buffer.capacity;
  const isReadable = buffer.references > 0 && source.usage & STORAGE;
  if (!isReadable || size === 0 || size > device.limits.maxStorageBufferBindingSize) return null;
  if (!pipelines.has(device)) {
    const compute = { module: device.createShaderModule({ code }), entryPoint: "main" };
    pipelines.set(device, device.createComputePipeline({ layout: "auto", compute }));
  }
  const pipeline = pipelines.get(device)!;
  const [copy, mapped] = [STORAGE | COPY_SRC, COPY_DST | MAP_READ].map((usage) => device.createBuffer({ size, usage }));
  try {
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    const entries = [source, copy].map((each, binding) => ({ binding, resource: { buffer: each } }));
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.dispatchWorkgroups(Math.min(MOST_GROUPS, Math.ceil(size / 4 / GROUP_SIZE)));
    pass.end();
    encoder.copyBufferToBuffer(copy, 0, mapped, 0, size);
    device.queue.submit([encoder.finish()]);
    await mapped.mapAsync(READ);
    return new Uint8Array(mapped.getMappedRange().slice(0));
  } catch {
    // The device has been lost.
    return null;
  } finally {
    copy.destroy();
    mapped.destroy();
  }
}
