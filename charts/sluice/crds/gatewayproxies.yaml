apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: gatewayproxies.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: GatewayProxy
    listKind: GatewayProxyList
    plural: gatewayproxies
    singular: gatewayproxy
    shortNames: [gwp]
    categories: [apisix]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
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
          description: Settings of a whole data plane. A Gateway names it in infrastructure.parametersRef, and an IngressClass
            that names it in parameters is served by that Gateway.
          properties:
            apiVersion: {type: string, description: The API group and version of this resource.}
            kind: {type: string, description: The kind of this resource.}
            metadata:
              type: object
            spec:
              type: object
              description: The desired behaviour.
              properties:
                provider:
                  type: object
                  description: Where an APISIX controller would find its data plane. Sluice runs its own, so this is accepted and never
                    needed.
                  required: [type]
                  properties:
                    type: {type: string, enum: [ControlPlane], description: The kind of provider.}
                    controlPlane:
                      type: object
                      description: The Admin API of an APISIX.
                      properties:
                        mode:
                          type: string
                          description: How that APISIX stores config, apisix or apisix-standalone.
                        endpoints:
                          type: array
                          description: The base URLs of the Admin API.
                          items: {type: string}
                        service:
                          type: object
                          description: A Service in this namespace in front of the Admin API.
                          required: [name]
                          properties:
                            name: {type: string, minLength: 1, description: The name of the Service.}
                            port:
                              type: integer
                              minimum: 1
                              maximum: 65535
                              description: The port of the Service.
                        tlsVerify:
                          type: boolean
                          description: Whether the certificate of the Admin API is verified.
                        auth:
                          type: object
                          description: The credentials for the Admin API.
                          required: [type]
                          properties:
                            type: {type: string, enum: [AdminKey], description: The kind of credentials.}
                            adminKey:
                              type: object
                              description: The admin key.
                              properties:
                                value: {type: string, description: The key itself.}
                                valueFrom:
                                  type: object
                                  description: Where the key is kept.
                                  properties:
                                    secretKeyRef:
                                      type: object
                                      description: An entry of a Secret in this namespace.
                                      required: [name, key]
                                      properties:
                                        name:
                                          type: string
                                          minLength: 1
                                          description: The name of the Secret.
                                        key:
                                          type: string
                                          minLength: 1
                                          description: The entry that holds the key.
                plugins:
                  type: array
                  description: Plugins that run for every request.
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        minLength: 1
                        description: The name of the plugin, such as limit-count.
                      enabled: {type: boolean, description: The plugin runs only when this is true.}
                      config:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        description: The settings of the plugin, with the same fields as in the Admin API.
                pluginMetadata:
                  type: object
                  description: Settings that hold wherever a plugin runs, by the name of the plugin.
                  additionalProperties: {type: object, x-kubernetes-preserve-unknown-fields: true}
                statusAddress:
                  type: array
                  description: IP addresses or host names to report in the status of Gateways and Ingresses.
                  items: {type: string}
                publishService:
                  type: string
                  description: A Service, as name or namespace/name, whose addresses Ingresses report when statusAddress is empty.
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
