// Keeps the workspace, which is made on first use, and tells clients that JSON is there.
import { BuiltInModule } from "../../common/built-in-modules.ts";
import type { Host } from "../../core/api/contract.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { Workspace } from "./workspace.ts";

export class JsonService extends BuiltInModule implements Service {
  readonly name: string = "ReJSON";
  /** 8.4.0, as the server's own version. */
  readonly version: number = 80400;
  readonly #server: Host;
  #workspace: Workspace | undefined = undefined;

  constructor(server: Host) {
    super();
    this.#server = server;
  }

  get workspace(): Workspace {
    return this.#workspace ??= new Workspace(this.#server);
  }

  infoFields(section: string): InfoFields | undefined {
    if (section !== "Modules") return undefined;
    return { module: `name=${this.name},ver=${this.version},api=1,filters=0,usedby=[],using=[],options=[]` };
  }
}
