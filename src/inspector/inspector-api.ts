// The Inspector's published types import a package that is not on npm, so the parts that we use are declared here.
import type { IDisposable, Scene } from "@babylonjs/core/scene.js";
import * as inspector from "@babylonjs/inspector";
import type { ComponentType, PropsWithChildren, ReactElement } from "react";

export interface ShellService {
  addSidePane(pane: {
    key: string;
    title: string;
    icon: ComponentType;
    content: ComponentType;
    horizontalLocation: "left" | "right";
    verticalLocation: "top" | "bottom";
    order: number;
    teachingMoment: boolean;
  }): IDisposable;
  readonly sidePanes: readonly { key: string; select(): void }[];
}

export interface PropertiesService {
  addSection(section: { identity: string; order: number }): IDisposable;
  addSectionContent<Entity>(content: {
    key: string;
    predicate: (entity: unknown) => entity is Entity;
    content: { section: string; component: ComponentType<{ context: Entity }> }[];
  }): IDisposable;
  highlightSections(identities: string[]): void;
}

export interface SelectionService {
  selectedEntity: object | null;
}

export interface SceneContext {
  readonly currentScene: Scene | null;
}

interface Line {
  label: string;
  description?: string;
  /** For pinning and hiding, where the label is not unique or not constant. */
  uniqueId?: string;
}

interface Input<Value> {
  value: Value;
  onChange: (value: Value) => void;
  disabled?: boolean;
}

interface NumberInput extends Input<number> {
  min: number;
  max: number;
  step: number;
  className?: string;
}

/** Puts a check box before the child, which stands for null when cleared. */
interface Nullable extends Partial<Input<number | null>> {
  nullable?: boolean;
  defaultValue?: number;
}

interface ButtonProps {
  label: string;
  title?: string;
  appearance?: "subtle" | "primary";
  onClick: () => unknown;
}

interface InspectorApi {
  ShellServiceIdentity: symbol;
  PropertiesServiceIdentity: symbol;
  SelectionServiceIdentity: symbol;
  SceneContextIdentity: symbol;
  Accordion: ComponentType<PropsWithChildren>;
  AccordionSection: ComponentType<PropsWithChildren<{ title: string; collapseByDefault?: boolean }>>;
  Button: ComponentType<ButtonProps>;
  ButtonLine: ComponentType<ButtonProps>;
  FileUploadLine: ComponentType<{ label: string; accept: string; onClick: (files: FileList) => void }>;
  LineContainer: ComponentType<PropsWithChildren<{ uniqueId: string }>>;
  MessageBar: ComponentType<{ message: string; intent: "info" | "success" | "warning" | "error" }>;
  PropertyLine: ComponentType<PropsWithChildren<Line & Nullable & { expandedContent?: ReactElement }>>;
  Slider: ComponentType<NumberInput>;

  StringDropdownPropertyLine: ComponentType<Line & Input<string> & { options: { label: string; value: string }[] }>;
  SwitchPropertyLine: ComponentType<Line & Input<boolean>>;
  TextPropertyLine: ComponentType<Line & { value: string }>;
}

export const {
  ShellServiceIdentity,
  PropertiesServiceIdentity,
  SelectionServiceIdentity,
  SceneContextIdentity,
  Accordion,
  AccordionSection,
  Button,
  ButtonLine,
  FileUploadLine,
  LineContainer,
  MessageBar,
  PropertyLine,
  Slider,
  StringDropdownPropertyLine,
  SwitchPropertyLine,
  TextPropertyLine,
} = inspector as unknown as InspectorApi;
