import * as field from '../field.ts';

export const pluginMetaSchema = field.closedObject('Settings that every plugin takes.', {
  disable: field.boolean('Keeps the plugin from running.'),
  priority: field.integer("Replaces the plugin's own priority."),
  filter: field.expression('The plugin runs only for requests that meet these conditions.'),
  error_response: {
    description: 'Replaces the body of the errors that the plugin answers.',
    type: ['string', 'object'],
  },
});
