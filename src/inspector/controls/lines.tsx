import type { ComponentProps, ComponentType, ReactElement } from "react";
import { PropertyLine, StringDropdownPropertyLine, SwitchPropertyLine, TextPropertyLine } from "../inspector-api.js";

/** The Inspector does not tie a line's label to its input, so screen readers get it from a group. */
function labelled<Props extends { label: string }>(Line: ComponentType<Props>): ComponentType<Props> {
  return (props) => (
    <div role="group" aria-label={props.label}>
      <Line {...props} />
    </div>
  );
}

export const SwitchLine = labelled(SwitchPropertyLine);
export const ChoiceLine = labelled(StringDropdownPropertyLine);
export const TextLine = labelled(TextPropertyLine);
export const Line = labelled(PropertyLine);

type GroupProps = Omit<ComponentProps<typeof Line>, "children"> & { children: ReactElement };

/** A line that unfolds to show its children. */
export function Group({ children, ...line }: GroupProps): ReactElement {
  return <Line {...line} expandedContent={children} />;
}
