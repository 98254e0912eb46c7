/** AssemblyScript: what the translated routines stand on. A function here replaces the one of its name in `src/`. */

declare function pause(progress: f64): void;
declare function hostAtan2(y: f64, x: f64): f64;

type Int = i32;

/** Memory is taken from the top and given back to a mark. Above `untouched`, it is still zero. */
let top: usize = __heap_base;
let untouched: usize = __heap_base;

export function allocate(bytes: usize, length: i32): usize {
  const start = (u64(top) + 19) & ~15;
  const end = start + bytes;
  const missingPages = i32((end >> 16) + 1) - memory.size();
  if (missingPages > 0 && memory.grow(missingPages) < 0) unreachable();
  top = usize(end);
  if (start < untouched) memory.fill(usize(start), 0, min(top, untouched) - usize(start));
  untouched = max(untouched, top);
  store<i32>(usize(start) - 4, length);
  return usize(start);
}

export function mark(): usize {
  return top;
}

export function release(mark: usize): void {
  top = mark;
}

/** Stands for every kind of array, with no checks of bounds. It is the address of its first item. */
@unmanaged
@final
class Items<Stored, Read> {
  constructor(length: i32) {
    if (u64(length) * sizeof<Stored>() >= 1 << 31) unreachable();
    return changetype<Items<Stored, Read>>(allocate(length * sizeof<Stored>(), length));
  }

  @inline get length(): i32 {
    return load<i32>(changetype<usize>(this) - 4);
  }

  @inline @operator("[]") get(at: i32): Read {
    return <Read>load<Stored>(changetype<usize>(this) + (usize(at) << alignof<Stored>()));
  }

  @inline @operator("[]=") put(at: i32, value: Read): void {
    store<Stored>(changetype<usize>(this) + (usize(at) << alignof<Stored>()), <Stored>value);
  }

  fill(value: Read, start: i32 = 0, end: i32 = -1): Items<Stored, Read> {
    for (let at = start, stop = end < 0 ? this.length : end; at < stop; at++) this[at] = value;
    return this;
  }

  set(source: Items<Stored, Read>): void {
    memory.copy(changetype<usize>(this), changetype<usize>(source), source.length * sizeof<Stored>());
  }

  slice(start: i32 = 0, end: i32 = -1): Items<Stored, Read> {
    const copy = new Items<Stored, Read>((end < 0 ? this.length : end) - start);
    memory.copy(
      changetype<usize>(copy),
      changetype<usize>(this) + start * sizeof<Stored>(),
      copy.length * sizeof<Stored>(),
    );
    return copy;
  }
}

/** `Math`, with the results that JavaScript gives. */
class Maths {
  @inline static abs(value: f64): f64 {
    return abs(value);
  }
  @inline static sqrt(value: f64): f64 {
    return sqrt(value);
  }
  @inline static floor(value: f64): f64 {
    return floor(value);
  }
  @inline static ceil(value: f64): f64 {
    return ceil(value);
  }
  @inline static round(value: f64): f64 {
    return ceil(value) - f64(ceil(value) - 0.5 > value);
  }
  @inline static fround(value: f64): f64 {
    return f32(value);
  }
  @inline static min(a: f64, b: f64): f64 {
    return min(a, b);
  }
  @inline static max(a: f64, b: f64): f64 {
    return max(a, b);
  }
  @inline static square(value: f64): f64 {
    return value * value;
  }
  @inline static atan2(y: f64, x: f64): f64 {
    return hostAtan2(y, x);
  }
  @inline static imul(a: i32, b: u32): i32 {
    return a * b;
  }
  @inline static clz32(value: i32): i32 {
    return clz(value);
  }
  static readonly PI: f64 = 3.141592653589793;
}

function least(a: i32, b: i32): i32 {
  return min(a, b);
}

function most(a: i32, b: i32): i32 {
  return max(a, b);
}
