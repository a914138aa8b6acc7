import { type Context, Hono } from "hono";
import { secureHeaders } from "hono/secure-headers";
import { codeOf, messageOf, quoted, RowmillError } from "../errors.js";
import type { Log } from "../triggers/intake.js";
import type { WorkerControl } from "../worker/control.js";
import { type Access, crossSiteRefusal, hostRefusal, tokenRefusal } from "./access.js";
import { apiRoutes, type ApiSettings } from "./api.js";
import { pageRoutes } from "./page-routes.js";
import { probeRoutes } from "./probes.js";
import { errorResponse, Refusal } from "./refusal.js";

const OWN = ["'self'"];
const NONE = ["'none'"];

const browserRules = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    scriptSrc: OWN,
    styleSrc: OWN,
    imgSrc: OWN,
    connectSrc: OWN,
    baseUri: NONE,
    formAction: NONE,
    frameAncestors: NONE,
    // No script can turn a string into markup.
    requireTrustedTypesFor: ["'script'"],
  },
  xFrameOptions: "DENY",
  strictTransportSecurity: false,
});

/** Every route, in order of trust: each is behind the checks above it. */
export function createApp(control: WorkerControl, settings: Access & ApiSettings, log: Log): Hono {
  const app = new Hono();
  app.use(browserRules, (context, next) => {
    context.res.headers.set("Cache-Control", "no-store");
    return next();
  });

  app.use(({ req }, next) => unless(hostRefusal(req, settings), next));
  // A link from anywhere may lead to the page, whose files hold no data.
  app.route("/", pageRoutes(settings));

  app.use(({ req }, next) => unless(crossSiteRefusal(req), next));
  app.route("/", probeRoutes(control, settings));

  app.use(({ req }, next) => unless(tokenRefusal(req, settings), next));
  app.route("/", apiRoutes(control, settings));

  app.notFound((context) => noRoute(app, context));
  app.onError((error, { req }) => {
    if (error instanceof RowmillError) return errorResponse(error);
    log.error({ method: req.method, path: req.path, code: codeOf(error) }, `A request failed: ${messageOf(error)}`);
    return errorResponse(new Refusal(500, "internal", "The worker could not answer. Its log says why."));
  });
  return app;
}

function unless(refusal: Refusal | undefined, next: () => Promise<void>): Promise<void> {
  return refusal ? Promise.reject(refusal) : next();
}

function noRoute(app: Hono, { req }: Context): Response {
  const methods = ["GET", "POST"].filter((method) =>
    app.router.match(method, req.path)[0].some(([[, route]]) => route.method === method),
  );
  if (methods.length === 0) {
    return errorResponse(
      new Refusal(404, "no_route", `There is no ${quoted(req.path)}. /openapi.json lists the routes.`),
    );
  }
  const refusal = new Refusal(405, "wrong_method", `${quoted(req.path)} takes ${methods.join(" or ")}.`);
  return errorResponse(refusal, { Allow: methods.join(", ") });
}
