'use strict';
// Runs drivetrace's commands, each in a worker of its own, and shows their progress and errors.

const byId = id => document.getElementById(id);

// An element with these properties. Strings among its children are text, never markup.
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// The build packs the program, the worker's script and the example into the page with gzip.
async function unpack(id, type) {
  const packed = Uint8Array.from(atob(byId(id).textContent), letter => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream('gzip'));
  return new Blob([await new Response(stream).arrayBuffer()], {type});
}

const engine = (async () => ({
  program: await WebAssembly.compile(await (await unpack('program')).arrayBuffer()),
  workerUrl: URL.createObjectURL(await unpack('worker', 'text/javascript')),
}))();

// Resolves to {status, output, text, errors}. `output` is a Blob, and `text` its content unless that
// is not wanted. `files` are {path, blob}.
async function runCommand(words, files, {signal, onProgress, asText = true} = {}) {
  const {program, workerUrl} = await engine;
  signal?.throwIfAborted();
  const worker = new Worker(workerUrl);
  try {
    const result = await new Promise((resolve, reject) => {
      signal?.addEventListener('abort', () => reject(signal.reason));
      worker.onerror = event => reject(new Error(event.message));
      worker.onmessage = ({data}) => 'share' in data ? onProgress?.(data) : resolve(data);
      worker.postMessage({program, words, files: files.map(({path, blob}) => ({path, blob}))});
    });
    if (result.crash) {
      throw new Error(result.crash);
    }
    const errors = await result.errors.text();
    const text = asText ? await result.output.text() : undefined;
    signal?.throwIfAborted();
    return {...result, text, errors};
  } finally {
    worker.terminate();
  }
}

function showErrors(text) {
  const box = byId('errors');
  box.textContent = text;
  box.hidden = text === '';
}

// The tasks that are running, by kind, oldest first. The bar shows the newest.
const tasks = new Map();

function showActivity() {
  const task = [...tasks.values()].at(-1);
  byId('activity').hidden = task === undefined;
  if (task?.share === undefined) {
    byId('progress').removeAttribute('value');
  } else {
    byId('progress').value = task.share;
  }
  byId('doing').textContent = task?.doing ?? '';
}

function cancelTasks() {
  for (const task of tasks.values()) {
    task.controller.abort();
  }
}

// Calls work(run) in place of any running task of that kind. run(doing, ...) is runCommand(...)
// with the progress bar. When the task is cancelled, it throws and so ends the work.
async function startTask(kind, work) {
  tasks.get(kind)?.controller.abort();
  const task = {controller: new AbortController()};
  const update = (doing, share) => {
    Object.assign(task, {doing, share});
    showActivity();
  };
  tasks.set(kind, task);
  try {
    await work((doing, words, files, options) => {
      const onProgress = ({name, share}) =>
        update(`${doing}: ${name === null ? 'writing' : `reading ${name}`}`, share);
      update(doing);
      return runCommand(words, files, {...options, signal: task.controller.signal, onProgress});
    });
  } catch (error) {
    if (!task.controller.signal.aborted) {
      showErrors(`drivetrace stopped in this browser: ${error.message}`);
    }
  } finally {
    if (tasks.get(kind) === task) {
      tasks.delete(kind);
    }
    showActivity();
  }
}
