/** A list that grows. */
export class NumberList {
  length = 0;
  values = new Float64Array(16);

  push(value: number): void {
    if (this.length === this.values.length) {
      const grown = new Float64Array(this.length * 2);
      grown.set(this.values);
      this.values = grown;
    }
    this.values[this.length++] = value;
  }

  toWholeNumbers(): Uint32Array {
    const numbers = new Uint32Array(this.length);
    for (let at = 0; at < this.length; at++) numbers[at] = this.values[at] | 0;
    return numbers;
  }
}
