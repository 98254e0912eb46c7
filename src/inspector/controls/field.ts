/** How one setting or build option is presented. What it accepts comes from the library's own rules. */
export interface Field {
  label: string;
  help: string;
  /** A fraction is shown in `"%"`, and bytes in `"MB"`. The slider for `"units"` is fitted to the size of the scene or mesh. */
  unit?: "%" | "°" | "px" | "×" | "fps" | "MB" | "units";
  /** Where the slider ends, if the valid range is too wide. For `"units"`, as a share of that size. */
  sliderMax?: number;
  /** Default: about a hundredth of the slider. */
  step?: number;
  /** Adds a check box. `off` is the value without it; `on` is where the number starts, in the terms of `sliderMax`. */
  optional?: { off: null | undefined | number | "auto"; on: number };
}
