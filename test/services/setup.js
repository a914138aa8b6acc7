// Runs before each test file, so that even a bare `vitest` cannot reach a developer's own servers.
import { pointAt, startedServices } from "./environment.js";

pointAt(startedServices(), process.env);
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";
