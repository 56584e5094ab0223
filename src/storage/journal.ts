import { perOwner } from '../engine/per-owner';
import type { EngineView } from '../engine/reading/engine-view';
import type { Reading } from '../engine/reading/entry';

/** What Storage's reads need to know of this client's writes. It holds no URL and no listing. */
class Journal {
  /** Reads that a write has overtaken since their latest request began. */
  readonly outrun = new WeakSet<Reading>();
  private readonly versions = new Map<string, string>();
  private epoch = 0;
  private latest = 0;

  constructor(private readonly engine: EngineView) {}

  /** Notes that a file has new bytes. */
  wrote(bucket: string, path: string): void {
    this.latest = Math.max(this.latest + 1, Date.now());
    this.currentVersions().set(`${bucket}/${path}`, this.latest.toString(36));
  }

  /** Names the present user's last write to a file, if there was one. */
  version(bucket: string, path: string): string | undefined {
    return this.currentVersions().get(`${bucket}/${path}`);
  }

  /** The versions, less any that an earlier user wrote. */
  private currentVersions(): Map<string, string> {
    if (this.epoch !== this.engine.identity.epoch) this.versions.clear();
    this.epoch = this.engine.identity.epoch;
    return this.versions;
  }
}

export const journalOf = /* @__PURE__ */ perOwner((engine: EngineView) => new Journal(engine));
