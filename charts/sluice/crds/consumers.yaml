apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: consumers.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: Consumer
    listKind: ConsumerList
    plural: consumers
    singular: consumer
    shortNames: [csm]
    categories: [apisix]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Gateway, type: string, jsonPath: .spec.gatewayRef.name}
        - {name: Available, type: string, jsonPath: '.status.conditions[?(@.type=="Available")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Available")].reason'}
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Available")].message
          priority: 1
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
      schema:
        openAPIV3Schema:
          type: object
          description: A client of a Gateway, with its credentials. Plugins know it by the username <namespace>_<name>.
          properties:
            apiVersion: {type: string, description: The API group and version of this resource.}
            kind: {type: string, description: The kind of this resource.}
            metadata:
              type: object
            spec:
              type: object
              description: The desired behaviour.
              properties:
                gatewayRef:
                  type: object
                  description: The Gateway that knows this consumer.
                  required: [name]
                  properties:
                    group: {type: string, description: 'gateway.networking.k8s.io, also when unset.'}
                    kind: {type: string, description: 'Gateway, also when unset.'}
                    namespace:
                      type: string
                      description: The namespace of the Gateway. That of the consumer when unset.
                    name: {type: string, minLength: 1, description: The name of the Gateway.}
                credentials:
                  type: array
                  description: The ways in which the consumer can prove who it is.
                  items:
                    type: object
                    required: [type]
                    properties:
                      type:
                        type: string
                        enum: [key-auth, basic-auth, jwt-auth, hmac-auth]
                        description: The plugin that checks this credential.
                      name: {type: string, description: Tells this credential from the others.}
                      config:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        description: The credential, in the fields that the plugin takes for a consumer.
                      secretRef:
                        type: object
                        description: A Secret whose keys are used in place of config.
                        required: [name]
                        properties:
                          name: {type: string, minLength: 1, description: The name of the Secret.}
                          namespace:
                            type: string
                            description: The namespace of the Secret. Any but that of the consumer needs a ReferenceGrant.
                plugins:
                  type: array
                  description: Plugins that run for the requests of this consumer. Of two entries with one name, the later counts.
                  items:
                    type: object
                    required: [name]
                    properties:
                      name:
                        type: string
                        minLength: 1
                        description: The name of the plugin, such as limit-count.
                      config:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        description: The settings of the plugin, with the same fields as in the Admin API.
                      secretRef:
                        type: object
                        description: A Secret in this namespace whose keys overwrite fields of config. Dots in a key reach into nested objects.
                        required: [name]
                        properties:
                          name: {type: string, minLength: 1, description: The name of the Secret.}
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
