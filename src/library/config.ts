import type { Config as Description, Diagnostic } from "../config/description.js";
import { parseConfig as describe } from "../config/parse.js";

/** A config that Linux would accept. Any number of routers can be built from it, and none changes it. */
export interface Config {
  readonly file: string;
  /** About lines that have no effect on forwarding. */
  readonly warnings: readonly Diagnostic[];
}

const sources = new WeakMap<Config, { source: string | Uint8Array; unused: Description | undefined }>();

/** Throws a ConfigError that lists every error. Bytes may be UTF-8 or UTF-16; `file` names the config in messages. */
export function parseConfig(source: string | Uint8Array, options: { file?: string } = {}): Config {
  if (typeof source !== "string" && !(source instanceof Uint8Array)) {
    throw new TypeError(`config: expected a string or bytes, got ${typeof source}`);
  }
  const description = describe(source, { file: options.file });
  const config: Config = { file: description.file, warnings: [...description.warnings] };
  sources.set(config, { source: typeof source === "string" ? source : Uint8Array.from(source), unused: description });
  return config;
}

/** A description for one router alone, since changing its routes changes the description. */
export function takeDescription(config: Config): Description {
  const entry = sources.get(config);
  if (!entry) throw new TypeError("config: expected what parseConfig returned");
  const description = entry.unused ?? describe(entry.source, { file: config.file });
  entry.unused = undefined;
  return description;
}
