'use strict';
// The chosen files, what each is for, and the options that say so on the command line.

const ROLES = {
  capture: {title: 'capture'},
  startUp: {title: 'start-up capture', option: '--learn'},
  description: {title: 'description', option: '--describe'},
  config: {title: 'config file', option: '--config'},
  dictionary: {title: 'dictionary', option: '--dictionary'},
  named: {title: 'named in a file'},
};
const HEAD_BYTES = 64 << 10;
// A start-up is looked for in this much of a capture: some 100,000 frames, and a moment's work.
const START_UP_BYTES = 16 << 20;

// Of {path, blob, role, device}. `device` is the one that a description is for, or ''.
let files = [];

const withRole = (...roles) => files.filter(file => roles.includes(file.role));

// A path as an argument, where it must not pass for an option.
const argument = file => file.path.startsWith('-') ? `./${file.path}` : file.path;

function setupOptions(...leftOut) {
  return files.filter(file => ROLES[file.role].option && !leftOut.includes(file)).flatMap(file => {
    const device = file.role === 'description' && file.device ? `${file.device}=` : '';
    return [ROLES[file.role].option, device + argument(file)];
  });
}

// Without its zero bytes, UTF-16 reads well enough to tell what kind of file it is.
async function headOf(file) {
  const text = await file.blob.slice(0, HEAD_BYTES).text().catch(() => '');
  return text.replaceAll('\0', '').replace(/^[\uFFFD\uFEFF]+/, '');
}

function guessRole(path, head) {
  if (/^\s*</.test(head) || /\.xml$/i.test(path)) {
    const isPartOfAnEsi = /<(EtherCATModule|Dictionary)\b/.test(head) &&
                          !/<EtherCAT(Info|Config)\b/.test(head);
    return isPartOfAnEsi || /\.(html|svg)$/i.test(path) ? 'named' : 'description';
  }
  if (/\.(eds|dcf)$/i.test(path) || /^\s*\[(FileInfo|DeviceInfo)\]/im.test(head)) {
    return 'description';
  }
  if (/\.(ini|conf|cfg)$/i.test(path) || /^\s*\[(options\]|device )/im.test(head)) {
    const isConfig = /^\s*\[(options\]|device )/im.test(head) || !/^\s*\[/m.test(head);
    return isConfig ? 'config' : 'dictionary';
  }
  return 'capture';
}

// A config file says itself what the files that it names are for. They take the paths that it uses.
async function leaveToConfig(added) {
  const nameOf = path => path.split(/[/\\]/).at(-1);
  for (const config of withRole('config')) {
    const keys = /^\s*(?:describe|learn|dictionary)\s*=(?:\s*[\w:#]+=)?\s*(.*?)(?:\s[#;]\s.*)?\s*$/gm;
    const paths = [...(await headOf(config)).matchAll(keys)].map(match => match[1].trim());
    for (const file of added.includes(config) ? files : added) {
      const path = paths.find(each => nameOf(each) === nameOf(file.path));
      if (path !== undefined) {
        Object.assign(file, {path, role: 'named'});
      }
    }
  }
}

function unusedPath(path) {
  let candidate = path;
  for (let number = 2; files.some(file => file.path === candidate); number++) {
    candidate = path.replace(/(\.[^./]*)?$/, ` (${number})$1`);
  }
  return candidate;
}

// A choice that holds a capture starts afresh, unless it is `adding`. Returns the new files.
async function takeFiles(chosen, adding) {
  const added = await Promise.all(chosen.map(
    async file => ({...file, role: guessRole(file.path, await headOf(file)), device: ''})));
  if (!adding && added.some(file => file.role === 'capture')) {
    files = [];
  }
  for (const file of added) {
    // An edited config file or description takes the place of its earlier self.
    files = files.filter(other => file.role === 'capture' || other.path !== file.path);
    files.push(Object.assign(file, {path: unusedPath(file.path)}));
  }
  await leaveToConfig(added);
  return added;
}

// How many devices the start of a capture maps, from the wire or from what was learned.
async function countMapped(run, capture, startUp) {
  const used = startUp ? [capture, startUp] : [capture];
  const heads = used.map(file => ({path: file.path, blob: file.blob.slice(0, START_UP_BYTES)}));
  const learning = startUp ? ['--learn', argument(startUp)] : [];
  const words = ['analyze', '--format', 'json', ...learning, argument(capture)];
  const {text} = await run('Looking for a start-up', words, heads);
  const devices = JSON.parse(text || '{}').devices ?? [];
  const isKnown = entry => entry.source === 'wire' || entry.source === 'file';
  return devices.filter(device => device.process_data.some(isKnown)).length;
}

// When just one of the captures holds a start-up, and it explains the others, they learn from it.
async function findStartUp(run) {
  const captures = withRole('capture');
  const startUps = [];
  if (captures.length < 2 || withRole('startUp').length > 0) {
    return;
  }
  for (const capture of captures) {
    if (await countMapped(run, capture) > 0 && startUps.push(capture) > 1) {
      return;
    }
  }
  const midRun = captures.find(capture => capture !== startUps[0]);
  if (startUps.length === 1 && await countMapped(run, midRun, startUps[0]) > 0) {
    startUps[0].role = 'startUp';
  }
}

// `changed` is called when the user has removed a file or said what it is for.
function showFiles(changed) {
  byId('files').replaceChildren(...files.map(file => {
    const role = make('select', {ariaLabel: `What ${file.path} is for`},
                      ...Object.entries(ROLES).map(([key, {title}]) => new Option(title, key)));
    role.value = file.role;
    const device = make('input', {
      value: file.device, placeholder: 'for device…', size: 10, hidden: file.role !== 'description',
      title: 'Needed when the capture does not identify the device: a node id or a station address',
    });
    role.onchange = device.onchange = () => {
      Object.assign(file, {role: role.value, device: device.value.trim()});
      changed();
    };
    const remove = make('button', {title: 'Remove'}, '×');
    remove.onclick = () => {
      files = files.filter(other => other !== file);
      changed();
    };
    return make('li', {}, file.path, role, device, remove);
  }));
}
