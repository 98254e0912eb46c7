/** A deep copy of plain data. Unlike `structuredClone`, it keeps functions, and copies only a view's own part. */
export function copyData<Data>(data: Data): Data {
  if (ArrayBuffer.isView(data)) return (data as unknown as Uint8Array).slice() as Data;
  if (Array.isArray(data)) return (typeof data[0] === "object" ? data.map(copyData) : data.slice()) as Data;
  if (typeof data !== "object" || data === null) return data;
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, copyData(value)])) as Data;
}
