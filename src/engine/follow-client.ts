import { isServer } from '../errors/fault';
import type { Engine } from './engine';
import { likelyAsker } from './identity/watch-user';
import { perOwner } from './per-owner';

/** The project that each engine's client was last for. */
const projectOf = /* @__PURE__ */ perOwner((_engine: Engine) => ({ url: undefined as string | undefined }));

/** Tells an engine which client says who is asking. Returns true if that client is of another project than the last. */
export function followClient(engine: Engine, client: object | undefined): boolean {
  if (!client) return false;
  // On a server, data is read for the request's user with another client than the app's own.
  if (!engine.identity.isTracked && !isServer()) engine.expectUser(likelyAsker(client));
  const project = projectOf(engine);
  const { supabaseUrl, url = supabaseUrl } = client as { supabaseUrl?: string; url?: string };
  const isOtherProject = project.url !== undefined && project.url !== String(url);
  project.url = String(url);
  // Keys don't hold the project's URL, and a user may have one id in both.
  if (isOtherProject) engine.forgetUser();
  return isOtherProject;
}
