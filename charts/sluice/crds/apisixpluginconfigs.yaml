apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixpluginconfigs.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixPluginConfig
    listKind: ApisixPluginConfigList
    plural: apisixpluginconfigs
    singular: apisixpluginconfig
    shortNames: [apc]
    categories: [apisix]
  versions:
    - name: v2
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Class, type: string, jsonPath: .spec.ingressClassName}
        - {name: First plugin, type: string, jsonPath: '.spec.plugins[0].name', priority: 1}
        - {name: Accepted, type: string, jsonPath: '.status.conditions[?(@.type=="Accepted")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Accepted")].reason'}
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Accepted")].message
          priority: 1
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          type: object
          description: Plugins that several ApisixRoute rules or Ingresses share. They answer 500 while it is missing or invalid.
          properties:
            apiVersion: {type: string, description: The API group and version of this resource.}
            kind: {type: string, description: The kind of this resource.}
            metadata:
              type: object
            spec:
              type: object
              description: The desired behaviour.
              required: [plugins]
              properties:
                ingressClassName:
                  type: string
                  description: The IngressClass that serves this resource. When unset, the default class does.
                plugins:
                  type: array
                  description: The plugins to run. Of two entries with one name, the later counts.
                  items:
                    type: object
                    required: [name]
                    properties:
                      name:
                        type: string
                        minLength: 1
                        description: The name of the plugin, such as limit-count.
                      enable: {type: boolean, description: False leaves this entry out. True when unset.}
                      config:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        description: The settings of the plugin, with the same fields as in the Admin API.
                      secretRef:
                        type: string
                        description: A Secret in this namespace whose keys overwrite fields of config. Dots in a key reach into nested objects.
            status:
              type: object
              description: What the controller made of this resource.
              properties:
                conditions:
                  type: array
                  description: The verdicts of the controller, one for each type.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [type]
                  items:
                    type: object
                    required: [type, status, reason, message, lastTransitionTime]
                    properties:
                      type: {type: string, description: 'What the condition is about, such as Accepted.'}
                      status: {type: string, enum: ['True', 'False', Unknown], description: Whether it holds.}
                      reason: {type: string, description: 'The cause, as one CamelCase word.'}
                      message:
                        type: string
                        maxLength: 32768
                        description: The cause in full, with the field at fault.
                      observedGeneration:
                        type: integer
                        format: int64
                        description: The generation that was judged.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When the status last changed.
